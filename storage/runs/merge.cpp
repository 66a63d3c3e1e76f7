#include "storage/runs/merge.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "base/stopping.h"
#include "storage/runs/edge_reader.h"
#include "storage/runs/used_properties.h"

namespace pastdb::storage {

namespace {

constexpr std::uint64_t kCheapEdges = 1 << 14;

std::span<const ListedRun> LastSpan(std::span<const ListedRun> runs) {
  const auto first =
      std::ranges::lower_bound(runs, runs.back().summary().span, {},
                               [](const ListedRun& run) { return run.summary().span; });
  return {first, runs.end()};
}

// A large run with many edges of each object. Merging it with later runs would save no bytes and
// few seeks, and a query on a short window would then decode them all.
bool IsDense(const RunSummary& run) {
  constexpr std::uint64_t kLargeEdges = 1 << 21;
  constexpr std::uint64_t kEdgesOfEachObject = 32;
  const OrderSummary& kt = run.of(Order::kKT);
  return run.edges >= kLargeEdges &&
         kt.AllEdges() >= kEdgesOfEachObject * std::reduce(kt.groups.begin(), kt.groups.end());
}

// The edges of the runs that lie mostly before `time`.
std::uint64_t EdgesBefore(Micros time, std::span<const ListedRun> runs) {
  std::uint64_t edges = 0;
  for (const ListedRun& listed : runs) {
    const RunSummary& run = listed.summary();
    if (std::midpoint(run.times.from, run.times.to) < time) edges += run.edges;
  }
  return edges;
}

std::span<const ListedRun> ChooseInSpan(std::span<const ListedRun> runs,
                                        const MergeChoice& choice) {
  constexpr std::uint64_t kSizeRatio = 4;
  constexpr std::size_t kRunsOfATier = 8;
  constexpr std::size_t kPackedRunsOfATier = 4;
  const bool filling = runs.back().commit >= choice.filling_since;
  const std::uint64_t spare = runs.back().commit < choice.resting_since ? choice.spare_edges : 0;
  std::size_t joining = 0;
  std::uint64_t newer = 0;
  std::uint64_t largest = 0;
  std::size_t alike = 0;  // Of the runs so far, those about as large as the largest.
  for (std::size_t count = 1; count <= runs.size(); ++count) {
    const Run& run = *runs[runs.size() - count].run;
    const std::uint64_t edges = run.summary().Weight();
    if (choice.taken.contains(run.id()) || newer + edges > choice.most_edges) break;
    if (count > 1 && IsDense(run.summary()) &&
        run.summary().edges >
            kSizeRatio * EdgesBefore(run.summary().times.to, runs.last(count - 1))) {
      break;
    }
    alike = edges > 3 * largest ? 1 : alike + 1;
    // Writes that make packs touch many spans at once, so even their cheap merges add up.
    const bool is_cheap = newer + edges <= kCheapEdges &&
                          (!runs.back().run->is_packed() || count >= kPackedRunsOfATier);
    const bool is_due = !filling || is_cheap || alike >= kRunsOfATier;
    if (is_due && edges <= kSizeRatio * newer) joining = count;
    if (count > 1 && newer + edges <= spare) joining = count;
    newer += edges;
    largest = std::max(largest, edges);
  }
  return runs.last(joining);
}

}  // namespace

SpareEdges::SpareEdges(std::span<const ListedRun> runs, Time now)
    : stored_(static_cast<double>(WeightOfRuns(runs))), time_(now) {}

std::uint64_t SpareEdges::Available(std::span<const ListedRun> runs, Time now) {
  const double before = std::exchange(stored_, static_cast<double>(WeightOfRuns(runs)));
  const std::chrono::duration<double> passed = now - std::exchange(time_, now);
  const double earned = stored_ - before + (passed.count() * kEarnedInASecond);
  spare_ = std::clamp(spare_ + earned, 0.0, stored_);
  return static_cast<std::uint64_t>(spare_);
}

std::uint64_t EdgesInRuns(std::span<const ListedRun> runs) {
  std::uint64_t edges = 0;
  for (const ListedRun& listed : runs) edges += listed.summary().edges;
  return edges;
}

std::uint64_t WeightOfRuns(std::span<const ListedRun> runs) {
  std::uint64_t weight = 0;
  for (const ListedRun& listed : runs) weight += listed.summary().Weight();
  return weight;
}

std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs, const MergeChoice& choice) {
  std::span<const ListedRun> best;
  for (; !runs.empty(); runs = runs.first(runs.size() - LastSpan(runs).size())) {
    const std::span<const ListedRun> parts = ChooseInSpan(LastSpan(runs), choice);
    if (parts.size() > best.size()) best = parts;
  }
  return best;
}

std::size_t DeepestSpan(std::span<const ListedRun> runs) {
  std::size_t deepest = 0;
  for (; !runs.empty(); runs = runs.first(runs.size() - LastSpan(runs).size())) {
    const auto waits = [](const ListedRun& listed) { return !IsDense(listed.summary()); };
    deepest = std::max<std::size_t>(deepest, std::ranges::count_if(LastSpan(runs), waits));
  }
  return deepest;
}

std::span<const ListedRun> ChooseExpired(std::span<const ListedRun> runs, Micros horizon,
                                         const MergeChoice& choice) {
  const auto found = std::ranges::find_if(runs, [&](const ListedRun& listed) {
    return listed.summary().times.to <= horizon && !choice.taken.contains(listed.run->id());
  });
  return {found, found == runs.end() ? found : found + 1};
}

std::span<const ListedRun> ChooseCompaction(std::span<const ListedRun> runs,
                                            const Tombstones& tombstones,
                                            const MergeChoice& choice) {
  constexpr std::uint64_t kEdgesForEachLost = 4;
  for (const ListedRun& listed : runs) {
    const std::uint64_t weight = listed.summary().Weight();
    if (!tombstones.IsStale(listed) || choice.taken.contains(listed.run->id()) ||
        weight > choice.most_edges) {
      continue;
    }
    const Tombstones::Loss loss = tombstones.LossIn(listed);
    const bool pays = weight <= std::max(kCheapEdges, choice.spare_edges) ||
                      listed.summary().edges <= kEdgesForEachLost * loss.edges;
    if ((pays && loss.last < choice.compacts_before) ||
        tombstones.CountAfter(listed.compacted) > kMostTombstones) {
      return {&listed, 1};
    }
  }
  return {};
}

ListedRun Merge(std::span<const ListedRun> runs, const View& pages, const MergeBasis& basis,
                RunWriter& writer, const std::stop_token& stop, const Cells* cells,
                PackWriter* pack) {
  const auto scan = [&](Order order, const std::vector<PropertyId>& properties, EdgeVisitor visit) {
    CellReader reader(std::make_unique<EdgeReader>(pages, runs, order, TimeRange{basis.horizon},
                                                   properties, basis.tombstones.get()),
                      order, cells, *basis.locations);
    reader.Scan({}, [&](const Edges& edges) {
      FailIfStopped(stop);
      visit(edges);
    });
  };
  TimeRange times = runs.front().summary().times;
  std::map<Micros, std::uint64_t> tru_edges;
  std::set<PropertyId> any_property;
  bool is_stale = false;
  for (const ListedRun& listed : runs) {
    const RunSummary& run = listed.summary();
    times = {std::min(times.from, run.times.from), std::max(times.to, run.times.to)};
    for (std::size_t i = 0; i < run.tru_starts.size(); ++i) {
      tru_edges[run.tru_starts[i]] += run.tru_edges[i];
    }
    any_property.insert(run.properties.begin(), run.properties.end());
    is_stale |= basis.HoldsDead(listed);
  }
  ListedRun merged{nullptr, runs.back().commit, basis.commit, runs.back().arrival};
  times = times.Intersect({basis.horizon});
  if (times.empty()) return merged;
  // The runs of a node of a cluster do not count their edges by TRU.
  if (is_stale && !tru_edges.empty()) {
    times = RunSummary().times;
    for (auto& [start, edges] : tru_edges) edges = 0;
    scan(Order::kKT, {}, [&](const Edges& edges) {
      for (const Micros time : edges.times) {
        times = {std::min(times.from, time), std::max(times.to, time + 1)};
        ++std::prev(tru_edges.upper_bound(time))->second;
      }
    });
    std::erase_if(tru_edges, [](const auto& tru) { return tru.second == 0; });
    if (tru_edges.empty()) return merged;
  }
  if (is_stale) {
    any_property = PropertiesWithValues(pages, runs, {basis.horizon}, basis.tombstones.get(),
                                        [&] { FailIfStopped(stop); });
  }
  const std::vector<PropertyId> properties(any_property.begin(), any_property.end());
  const auto fill = [&](PageWriter& out) {
    scan(out.order(), properties,
         [&](const Edges& edges) { out.Add(edges, RowRange(0, edges.size())); });
  };
  merged.run = writer.Write(times, tru_edges, properties, *basis.locations, fill, pack);
  return merged;
}

}  // namespace pastdb::storage
