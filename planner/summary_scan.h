#pragma once

#include <optional>

#include "planner/plan/plan.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::planner {

// Fits the start of a query to the Summarize that consumes it, without changing the results:
//
//   - If the totals ignore the order of their rows, all edges are read object by object or location
//     by location, whichever is cheaper.
//   - If every total is count(), and every key depends only on that vertex or only on the time,
//     the edges are counted in their pages.
//   - If the keys and totals cannot tell apart the nearby edges of a track, those are merged.
//   - If a key is that vertex, the Summarize is clustered by the key.
void ChooseSummaryScan(Pipeline& pipeline, std::span<const EdgeTest> only,
                       std::optional<Partitions> forced, const storage::Statistics& statistics,
                       std::size_t nodes);

}  // namespace pastdb::planner
