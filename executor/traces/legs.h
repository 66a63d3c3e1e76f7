#pragma once

#include <optional>
#include <span>

#include "storage/catalog/location_table.h"
#include "storage/runs/trace_scan.h"

namespace pastdb::executor {

// A leg is two consecutive edges of one trace. It is named by the row of its first edge.

// The legs that last at most `gap`, ascending.
Buffer<RowIndex> LegsWithin(const storage::Traces& traces, Micros gap);

// The owner of the trace of each of the ascending `rows`.
Buffer<RowIndex> OwnersOf(const storage::Traces& traces, Rows rows);

// The SquaredChord from each of `ids` but the last to the next, or nothing if any is a raw point.
std::optional<Buffer<double>> ChordsAlongNamed(std::span<const LocationId> ids,
                                               const storage::LocationTable& locations);

// The length of each leg in metres, or NaN if it has two locations and either lacks coordinates.
// A length depends on the leg's two locations alone.
Buffer<double> MetresOfLegs(const storage::Edges& edges, Rows legs,
                            const storage::LocationTable& locations);

}  // namespace pastdb::executor
