#include "storage/runs/cluster_statistics.h"

#include <algorithm>
#include <functional>

#include "storage/catalog/producers.h"
#include "storage/runs/region_ranges.h"

namespace pastdb::storage {
namespace {

constexpr std::uint64_t kUsualBytesOfAnEdge = 5;

// Two lists of ascending keys made one, with each value where its key is.
template <typename Key, typename Combine>
Buffer<std::uint64_t> Joined(const Buffer<Key>& all_keys, const Buffer<Key>& a_keys,
                             const Buffer<std::uint64_t>& a, const Buffer<Key>& b_keys,
                             const Buffer<std::uint64_t>& b, Combine combine) {
  Buffer<std::uint64_t> joined;
  std::size_t i = 0;
  std::size_t j = 0;
  for (const Key key : all_keys) {
    const std::uint64_t from_a = i < a.size() && a_keys[i] == key ? a[i++] : 0;
    const std::uint64_t from_b = j < b.size() && b_keys[j] == key ? b[j++] : 0;
    joined.push_back(combine(from_a, from_b));
  }
  return joined;
}

template <typename Key>
Buffer<Key> Union(const Buffer<Key>& a, const Buffer<Key>& b) {
  Buffer<Key> all;
  std::ranges::set_union(a, b, std::back_inserter(all));
  return all;
}

// Keeps the rows of `items` whose count is not 0.
template <typename Item>
void KeepCounted(Buffer<Item>& items, const Buffer<std::uint64_t>& counts) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] != 0) items[kept++] = items[i];
  }
  items.resize(kept);
}

OrderSummary CountedLike(const OrderSummary& sum, const OrderSummary& regions) {
  return sum.has_ranges ? InRangesOf(sum, regions) : regions;
}

void EstimateSizes(RunSummary& summary) {
  for (OrderSummary& order : summary.orders) {
    order.page_bytes = summary.edges * kUsualBytesOfAnEdge;
    order.pages = 1 + (summary.edges / Settings().page_edges);
  }
}

std::size_t RegionsIn(const ClusterStatistics& statistics) {
  std::size_t regions = 0;
  for (const auto& [span, summary] : statistics)
    regions += summary.of(Order::kST).partitions.size();
  return regions;
}

}  // namespace

void AddTo(RunSummary& sum, const RunSummary& more) {
  sum.span = more.span;
  sum.times = {std::min(sum.times.from, more.times.from), std::max(sum.times.to, more.times.to)};
  sum.edges += more.edges;
  Buffer<Micros> trus = Union(sum.tru_starts, more.tru_starts);
  sum.tru_edges =
      Joined(trus, sum.tru_starts, sum.tru_edges, more.tru_starts, more.tru_edges, std::plus());
  sum.tru_starts = std::move(trus);
  sum.point_regions = Union(sum.point_regions, more.point_regions);
  for (const Order order : kOrders) {
    OrderSummary& to = sum.orders[static_cast<std::size_t>(order)];
    const OrderSummary from = CountedLike(to, more.of(order));
    Buffer<std::uint64_t> all = Union(to.partitions, from.partitions);
    to.edges = Joined(all, to.partitions, to.edges, from.partitions, from.edges, std::plus());
    to.groups =
        Joined(all, to.partitions, to.groups, from.partitions, from.groups, std::ranges::max);
    to.partitions = std::move(all);
  }
  EstimateSizes(sum);
}

void AddTo(ClusterStatistics& sum, const ClusterStatistics& more) {
  for (const auto& [span, summary] : more) AddTo(sum[span], summary);
}

void StatisticsSum::JoinLastParts() {
  AddTo(parts_[parts_.size() - 2], parts_.back());
  parts_.pop_back();
}

void StatisticsSum::Add(ClusterStatistics more) {
  if (more.empty()) return;
  parts_.push_back(std::move(more));
  while (parts_.size() > 1 && RegionsIn(parts_[parts_.size() - 2]) <= 2 * RegionsIn(parts_.back()))
    JoinLastParts();
}

const ClusterStatistics& StatisticsSum::Total() {
  while (parts_.size() > 1) JoinLastParts();
  return parts_.empty() ? parts_.emplace_back() : parts_.front();
}

void TakeFrom(RunSummary& sum, const RunSummary& lost, Micros tru) {
  const auto less = [](std::uint64_t held, std::uint64_t taken) {
    Check(taken <= held, "no more edges lost than the cluster statistics count");
    return held - taken;
  };
  sum.edges = less(sum.edges, lost.edges);
  sum.tru_edges =
      Joined(sum.tru_starts, sum.tru_starts, sum.tru_edges, lost.tru_starts, lost.tru_edges, less);
  KeepCounted(sum.tru_starts, sum.tru_edges);
  std::erase(sum.tru_edges, 0);
  sum.times = sum.edges == 0
                  ? RunSummary().times
                  : sum.times.Intersect({sum.tru_starts.front(), sum.tru_starts.back() + tru});
  OrderSummary& regions = sum.orders[static_cast<std::size_t>(Order::kST)];
  const OrderSummary taken = CountedLike(regions, lost.of(Order::kST));
  regions.edges = Joined(regions.partitions, regions.partitions, regions.edges, taken.partitions,
                         taken.edges, less);
  KeepCounted(regions.partitions, regions.edges);
  KeepCounted(regions.groups, regions.edges);
  std::erase(regions.edges, 0);
  std::erase_if(sum.point_regions, [&](std::uint64_t region) {
    return !FindPartition(regions, static_cast<Partition>(region));
  });
  EstimateSizes(sum);
}

void SaveStatistics(const View& catalog, Commit commit, const RunSummary& sum,
                    const RunSummary* added, Changes& changes) {
  constexpr std::uint64_t kUsualMostIncrements = 32;
  const auto size_of = [](const RunSummary& summary) {
    constexpr std::size_t kOverhead = 32;  // In entries of a list.
    return kOverhead + summary.tru_starts.size() + summary.of(Order::kST).partitions.size();
  };
  // Where ranges of regions begin depends on the order of additions, which loading does not keep.
  if (sum.of(Order::kST).has_ranges) added = nullptr;
  const auto span = static_cast<std::uint64_t>(sum.span);
  std::string key = RecordKey(Record::kClusterStatistics, span);
  // A hash stands in for a count of increments, and spreads the spans' whole records over rounds.
  const std::uint64_t period =
      added == nullptr
          ? 1
          : std::clamp<std::uint64_t>(size_of(sum) / size_of(*added), 1, kUsualMostIncrements);
  std::string increment_key = key;
  PutOrdered(increment_key, commit);
  std::string value;
  if (added != nullptr && Digest(increment_key) % period != 0) {
    added->Encode(value);
    return changes.Put(std::move(increment_key), std::move(value));
  }
  catalog.ForEach(key, [&](std::string_view rest, std::string_view /*value*/) {
    if (!rest.empty()) changes.Delete(key + std::string(rest));
  });
  sum.Encode(value);
  changes.Put(std::move(key), std::move(value));
}

ClusterStatistics LoadStatistics(const View& catalog) {
  ClusterStatistics sums;
  ClusterStatistics increments;  // Summed apart, since adding to a large summary costs its size.
  catalog.ForEach(RecordKey(Record::kClusterStatistics),
                  [&](std::string_view rest, std::string_view value) {
                    const RunSummary summary = RunSummary::Decode(value);
                    if (rest.size() > sizeof(Span)) {
                      AddTo(increments[summary.span], summary);
                    } else {
                      sums[summary.span] = summary;
                    }
                  });
  AddTo(sums, increments);
  return sums;
}

void StatisticsBuilder::Add(std::span<const Micros> times, std::span<const Group> groups) {
  for (std::size_t row = 0; row < times.size();) {
    const Micros start = FloorDivide(times[row], settings_.tru) * settings_.tru;
    const TimeRange tru{start, start + settings_.tru};
    Counts& counts = spans_[settings_.SpanOf(times[row])];
    std::uint64_t& in_tru = counts.by_tru[start];
    for (; row < times.size() && tru.Contains(times[row]); ++row) {
      counts.times = {std::min(counts.times.from, times[row]),
                      std::max(counts.times.to, times[row] + 1)};
      ++counts.by_group[groups[row]];
      ++in_tru;
    }
  }
}

ClusterStatistics StatisticsBuilder::Finish() const {
  ClusterStatistics cluster_statistics;
  for (const auto& [span, counts] : spans_) {
    RunSummary& summary = cluster_statistics[span] = {span, counts.times};
    for (const auto& [start, edges] : counts.by_tru) {
      summary.tru_starts.push_back(start);
      summary.tru_edges.push_back(edges);
      summary.edges += edges;
    }
    std::vector<std::pair<Group, std::uint64_t>> groups(counts.by_group.begin(),
                                                        counts.by_group.end());
    std::ranges::sort(groups);
    OrderSummary& regions = summary.orders[static_cast<std::size_t>(Order::kST)];
    for (const auto& [group, edges] : groups) {
      const Region region = PartitionOf(Order::kST, group);
      if (regions.partitions.empty() || regions.partitions.back() != region) {
        regions.partitions.push_back(region);
        regions.groups.push_back(0);
        regions.edges.push_back(0);
      }
      ++regions.groups.back();
      regions.edges.back() += edges;
      if (HoldsRawPoints(group)) summary.point_regions.push_back(region);
    }
  }
  return cluster_statistics;
}

}  // namespace pastdb::storage
