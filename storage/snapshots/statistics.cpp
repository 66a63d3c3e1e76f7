#include "storage/snapshots/statistics.h"

#include <algorithm>

#include "model/units.h"
#include "storage/runs/region_ranges.h"

namespace pastdb::storage {
namespace {

template <typename A, typename B>
double Ratio(A part, B whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

// A find works through about half a page, however few edges it wants.
void AddFinds(Estimate& estimate, const RunSummary& run, Order order, double finds, double edges) {
  const OrderSummary& summary = run.of(order);
  estimate.edges += edges;
  estimate.seeks += finds;
  estimate.bytes += (finds * Ratio(summary.page_bytes, summary.pages) / 2) +
                    (edges * Ratio(summary.page_bytes, run.edges));
}

// The size of the group that a random edge is in, from an even sample of partitions.
double BusyGroupEdges(const OrderSummary& summary) {
  constexpr std::size_t kSamples = 16;
  double weighted = 0;
  double weight = 0;
  for (std::size_t i = 0; i < summary.edges.size(); i += 1 + (summary.edges.size() / kSamples)) {
    const auto edges = static_cast<double>(summary.edges[i]);
    weighted += edges * Ratio(edges, summary.groups[i]);
    weight += edges;
  }
  return Ratio(weighted, weight);
}

}  // namespace

bool Statistics::HasRawPoints() const {
  return std::ranges::any_of(runs(),
                             [](const RunSummary* run) { return !run->point_regions.empty(); });
}

double Statistics::Locations() const {
  auto count = static_cast<double>(snapshot_.locations().CountNamed());
  for (const RunSummary* run : runs()) {
    if (!run->point_regions.empty()) count += static_cast<double>(run->edges);
  }
  return count;
}

double Statistics::EdgesIn(const RunSummary& run, TimeRange window) const {
  if (window.Covers(run.times)) return static_cast<double>(run.edges);
  if (!window.Overlaps(run.times)) return 0;
  double edges = 0;
  const Micros length = snapshot_.settings().tru;
  const auto first = std::ranges::upper_bound(run.tru_starts, window.from - length);
  for (auto start = first; start != run.tru_starts.end() && *start < window.to; ++start) {
    const TimeRange tru = run.times.Intersect({*start, *start + length});
    const TimeRange inside = tru.Intersect(window);
    if (inside.empty()) continue;
    const double share = window.Covers(tru) ? 1 : Ratio(inside.to - inside.from, tru.to - tru.from);
    edges += static_cast<double>(run.tru_edges[start - run.tru_starts.begin()]) * share;
  }
  return edges;
}

double Statistics::ShareOfLocations(Point centre, double metres) const {
  const Neighbourhood& all = snapshot_.neighbourhood();
  return std::min(
      1.0, Ratio(all.EstimateGroups(ToPosition(space(), centre), metres), all.CountGroups()));
}

std::optional<std::uint64_t> Statistics::ExactEdges(TimeRange window) const {
  window = window.Intersect(snapshot_.retained());
  std::uint64_t edges = 0;
  for (const RunSummary* listed : runs()) {
    const RunSummary& run = *listed;
    for (std::size_t i = 0; i < run.tru_starts.size(); ++i) {
      const TimeRange tru =
          run.times.Intersect({run.tru_starts[i], run.tru_starts[i] + snapshot_.settings().tru});
      if (window.Covers(tru)) {
        edges += run.tru_edges[i];
      } else if (window.Overlaps(tru)) {
        return std::nullopt;
      }
    }
  }
  // Cluster statistics count only visible edges.
  if (!snapshot_.contents().cluster_statistics.empty()) return edges;
  const std::optional<std::uint64_t> hidden = snapshot_.contents().tombstones->HiddenEdges(window);
  return hidden ? std::optional(edges - *hidden) : std::nullopt;
}

TimeRange Statistics::Times() const {
  TimeRange all{kEndOfTime, kStartOfTime};
  for (const RunSummary* run : runs()) {
    const TimeRange times = run->times.Intersect(snapshot_.retained());
    if (!times.empty()) all = {std::min(all.from, times.from), std::max(all.to, times.to)};
  }
  return all;
}

Estimate Statistics::Scan(Order order, TimeRange window) const {
  Estimate estimate;
  for (const RunSummary* listed : runs()) {
    const RunSummary& run = *listed;
    if (!window.Overlaps(run.times)) continue;
    estimate.edges += EdgesIn(run, window);
    estimate.bytes += static_cast<double>(run.of(order).page_bytes);
    estimate.seeks += 1;
  }
  return estimate;
}

template <typename Work>
Estimate Statistics::Remembered(const Question& question, Work work) const {
  constexpr std::size_t kMostAnswers = 32;
  for (const auto& [asked, answer] : answers_) {
    if (asked == question) return answer;
  }
  const Estimate answer = work();
  if (answers_.size() < kMostAnswers) answers_.emplace_back(question, answer);
  return answer;
}

Estimate Statistics::Lookup(Label label, std::optional<std::string_view> key,
                            TimeRange window) const {
  const Order order = label == Label::kObject ? Order::kKT : Order::kST;
  std::optional<Partition> partition;
  if (key && label == Label::kObject) {
    partition = SlotOfKey(*key);
  } else if (key) {
    const LocationTable& locations = snapshot_.locations();
    const auto named = locations.FindNamed(*key);
    if (const auto id = named ? named : ParseRawPointKey(space(), *key)) {
      partition = PartitionOf(order, locations.GroupOf(*id));
    }
  }
  return Remembered({.label = label, .partition = partition, .window = window},
                    [&] { return LookupIn(label, partition, window); });
}

Estimate Statistics::LookupIn(Label label, std::optional<Partition> partition,
                              TimeRange window) const {
  const Order order = OrderOf(label);
  Estimate estimate;
  for (const RunSummary* listed : runs()) {
    const RunSummary& run = *listed;
    if (!window.Overlaps(run.times)) continue;
    const OrderSummary& summary = run.of(order);
    double edges = 0;
    if (!partition || summary.partitions.empty()) {
      edges = label == Label::kObject ? Ratio(run.edges, objects()) : Ratio(run.edges, Locations());
    } else if (const auto found = FindPartition(summary, *partition)) {
      edges = Ratio(summary.edges[*found], summary.groups[*found]);
    }
    AddFinds(estimate, run, order, 1, edges * Ratio(EdgesIn(run, window), run.edges));
  }
  return estimate;
}

Estimate Statistics::EdgesAround(Micros time, double metres, TimeRange window) const {
  return Remembered({.time = time, .metres = metres, .window = window},
                    [&] { return EstimateAround(time, metres, window); });
}

Estimate Statistics::EstimateAround(Micros time, double metres, TimeRange window) const {
  const double groups = snapshot_.neighbourhood().TypicalGroups(metres);
  const double all_edges = Scan(Order::kST, window).edges;
  Estimate estimate;
  for (const RunSummary* listed : runs()) {
    const RunSummary& run = *listed;
    if (!window.Overlaps(run.times)) continue;
    // How likely the edge is to reach this run, and how much of the run's time it then covers.
    const TimeRange inside = window.Intersect(run.times);
    const double breadth = Ratio(2 * time, inside.to - inside.from);
    const double edges = EdgesIn(run, window);
    const double chance = std::min(1.0, Ratio(edges, all_edges) * (1 + breadth));
    const double in_group = BusyGroupEdges(run.of(Order::kST)) * Ratio(edges, run.edges);
    AddFinds(estimate, run, Order::kST, chance * groups,
             chance * std::min(edges, groups * in_group * std::min(1.0, breadth)));
  }
  return estimate;
}

std::vector<GroupRange> Statistics::Split(Order order, std::size_t count) const {
  std::vector<GroupRange> ranges(1);
  const std::span<const ListedRun> own = snapshot_.contents().runs;
  if (own.empty()) return ranges;
  const OrderSummary& largest =
      std::ranges::max_element(
          own, {}, [&](const ListedRun& run) { return run.summary().of(order).page_bytes; })
          ->summary()
          .of(order);
  const std::uint64_t all_edges = largest.AllEdges();
  std::uint64_t edges = 0;
  for (std::size_t i = 0; i < largest.partitions.size(); edges += largest.edges[i++]) {
    if (edges * count < all_edges * ranges.size()) continue;
    ranges.back().to = largest.partitions[i] << PartitionShift(order);
    ranges.push_back({ranges.back().to});
  }
  return ranges;
}

}  // namespace pastdb::storage
