#pragma once

#include <cstddef>
#include <optional>

#include "storage/runs/run.h"

// Summaries are read on opening, and a cluster's are rewritten by every round. So that neither
// takes longer with more named locations, a summary of very many regions counts by ranges of
// regions.
namespace pastdb::storage {

// Regions with raw points do not count, since a summary lists those anyway.
inline constexpr std::size_t kMostRegionsInSummary = 1 << 15;

// If the summary has more regions than that, joins them into at most about half as many ranges, of
// similar numbers of edges. A region with more edges than a range should have stays on its own.
void BoundRegions(RunSummary& summary);

// The index of the partition or range that counts the edges of `partition`.
std::optional<std::size_t> FindPartition(const OrderSummary& summary, Partition partition);

// The counts of `regions`, by the ranges of `ranges`. A region before the first range stays as it
// is.
OrderSummary InRangesOf(const OrderSummary& ranges, const OrderSummary& regions);

}  // namespace pastdb::storage
