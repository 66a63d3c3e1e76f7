#include "storage/runs/region_ranges.h"

#include <algorithm>

namespace pastdb::storage {
namespace {

// `start_of(i, joined)` gives the start of the range that takes region i, after those in `joined`.
template <typename StartOf>
OrderSummary JoinRegions(const OrderSummary& regions, StartOf start_of) {
  OrderSummary joined = regions;
  for (auto* list : {&joined.partitions, &joined.groups, &joined.edges})
    *list = Buffer<std::uint64_t>();
  joined.has_ranges = true;
  for (std::size_t i = 0; i < regions.partitions.size(); ++i) {
    const std::uint64_t start = start_of(i, joined);
    if (joined.partitions.empty() || joined.partitions.back() != start) {
      joined.partitions.push_back(start);
      joined.groups.push_back(0);
      joined.edges.push_back(0);
    }
    joined.groups.back() += regions.groups[i];
    joined.edges.back() += regions.edges[i];
  }
  return joined;
}

}  // namespace

void BoundRegions(RunSummary& summary) {
  OrderSummary& regions = summary.orders[static_cast<std::size_t>(Order::kST)];
  if (regions.partitions.size() <= kMostRegionsInSummary + summary.point_regions.size()) return;
  // Any two neighbouring ranges together have more than this.
  const std::uint64_t most_edges = regions.AllEdges() / (kMostRegionsInSummary / 4);
  regions = JoinRegions(regions, [&](std::size_t i, const OrderSummary& joined) {
    const bool fits = i > 0 && joined.edges.back() + regions.edges[i] <= most_edges;
    return fits ? joined.partitions.back() : regions.partitions[i];
  });
}

std::optional<std::size_t> FindPartition(const OrderSummary& summary, Partition partition) {
  const Buffer<std::uint64_t>& starts = summary.partitions;
  // A large run holds every slot, each at its own index.
  if (partition < starts.size() && starts[partition] == partition) return partition;
  const auto after = std::ranges::upper_bound(starts, partition);
  if (after == starts.begin() || (!summary.has_ranges && after[-1] != partition))
    return std::nullopt;
  return after - starts.begin() - 1;
}

OrderSummary InRangesOf(const OrderSummary& ranges, const OrderSummary& regions) {
  return JoinRegions(regions, [&](std::size_t i, const OrderSummary& /*joined*/) {
    const auto range = FindPartition(ranges, static_cast<Partition>(regions.partitions[i]));
    return range ? ranges.partitions[*range] : regions.partitions[i];
  });
}

}  // namespace pastdb::storage
