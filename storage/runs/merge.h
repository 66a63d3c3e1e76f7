#pragma once

#include <chrono>
#include <memory>
#include <set>
#include <span>
#include <stop_token>

#include "storage/runs/cells.h"
#include "storage/runs/run_writer.h"

namespace pastdb::storage {

// Sizes and budgets are in edges as RunSummary::Weight counts them.
struct MergeChoice {
  // A span with a run from this commit on is still filling, so its large runs wait for similar
  // ones.
  Commit filling_since = ~Commit{0};
  std::uint64_t most_edges = ~std::uint64_t{0};
  std::set<RunId> taken;  // Runs that another merge is rewriting.
  // In a span with no run from this commit on, runs of any size merge, up to `spare_edges` in all.
  Commit resting_since = 0;
  std::uint64_t spare_edges = 0;
  // A run that has lost no edge from this commit on may be compacted alone, to remove hidden edges.
  Commit compacts_before = 0;
};

// The write budget, in edges, for merging an idle span into one run, which reads several times as
// fast as overlapping runs. To bound disk wear, the budget grows with new edges, and slowly with
// time.
class SpareEdges {
 public:
  using Time = std::chrono::steady_clock::time_point;
  static constexpr double kEarnedInASecond = 2000;

  SpareEdges(std::span<const ListedRun> runs, Time now);

  std::uint64_t Available(std::span<const ListedRun> runs, Time now);
  void Spend(std::uint64_t edges) { spare_ -= static_cast<double>(edges); }

 private:
  double stored_;
  Time time_;
  double spare_ = 0;
};

std::uint64_t EdgesInRuns(std::span<const ListedRun> runs);
std::uint64_t WeightOfRuns(std::span<const ListedRun> runs);

// The newest runs of some span that are worth merging, or none. A run is included if it is at most
// a few times as large as the later ones, so an edge is rewritten a logarithmic number of times.
std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs,
                                       const MergeChoice& choice = {});

// A run whose edges have all expired, or none.
std::span<const ListedRun> ChooseExpired(std::span<const ListedRun> runs, Micros horizon,
                                         const MergeChoice& choice);

// Tombstones are held in memory, so a run that keeps this many alive is compacted at any cost.
inline constexpr std::size_t kMostTombstones = 1 << 17;

// A stale run that is worth compacting alone, or none. The run is small, has lost a good part of
// its edges, or fits the write budget for idle spans.
std::span<const ListedRun> ChooseCompaction(std::span<const ListedRun> runs,
                                            const Tombstones& tombstones,
                                            const MergeChoice& choice);

// With more runs than this in a span, rounds slow down to leave the cores to merging.
inline constexpr std::size_t kMostRunsInSpan = 32;

// The most runs in one span, without the dense ones that are left apart by design.
std::size_t DeepestSpan(std::span<const ListedRun> runs);

// What a merge needs of one commit. A snapshot would also keep every other run's files.
struct MergeBasis {
  Commit commit = 0;
  std::shared_ptr<const LocationTable> locations;
  Tombstones::Shared tombstones;
  Micros horizon = kStartOfTime;

  // Whether a run may hold edges that are hidden, or have expired.
  bool HoldsDead(const ListedRun& run) const {
    return tombstones->IsStale(run) || run.summary().times.from < horizon;
  }
};

// Keeps the edges that are not hidden and are in `cells`, if given. The result replaces the last of
// `runs`, and has no run if no edge is left. Fails if `stop` is requested.
ListedRun Merge(std::span<const ListedRun> runs, const View& pages, const MergeBasis& basis,
                RunWriter& writer, const std::stop_token& stop, const Cells* cells = nullptr,
                PackWriter* pack = nullptr);

}  // namespace pastdb::storage
