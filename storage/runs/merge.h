#pragma once

#include <chrono>
#include <memory>
#include <set>
#include <span>
#include <stop_token>

#include "storage/runs/cells.h"
#include "storage/runs/run_writer.h"

namespace pastdb::storage {

struct MergeChoice {
  // A span with a run from this commit on is still filling, so its large runs wait for their like.
  Commit filling_since = ~Commit{0};
  std::uint64_t most_edges = ~std::uint64_t{0};
  std::set<RunId> taken;  // By another merge.
  // In a span with no run from this commit on, runs of any sizes join, up to so many edges in all.
  Commit resting_since = 0;
  std::uint64_t spare_edges = 0;
  // A run that has lost no edge from this commit on may be rewritten alone, to leave hidden ones
  // out.
  Commit compacts_before = 0;
};

// The edges that may be rewritten only to make a span one run, which reads several times as fast as
// runs that overlap. To bound the disk's wear, they are earned by new edges, and slowly by time.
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

// The newest runs of some span that are worth making one, or none. A run joins when it is at most
// a few times as large as those after it, so an edge is rewritten a logarithmic number of times.
std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs,
                                       const MergeChoice& choice = {});

// A run whose edges have all expired, or none.
std::span<const ListedRun> ChooseExpired(std::span<const ListedRun> runs, Micros horizon,
                                         const MergeChoice& choice);

// A run is compacted whatever that costs once so many tombstones wait for it, since all are in
// memory.
inline constexpr std::size_t kMostTombstones = 1 << 17;

// A stale run that is worth rewriting alone, or none: one that is small, that has lost a good part
// of its edges, or that the spare edges pay for.
std::span<const ListedRun> ChooseCompaction(std::span<const ListedRun> runs,
                                            const Tombstones& tombstones,
                                            const MergeChoice& choice);

// Past this, rounds slow down, which leaves the cores to merging.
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

// Keeps the edges that are not hidden and are in `cells`, if given. The result takes the place of
// the last of `runs`, and has no run if no edge is left. Fails if it is stopped.
ListedRun Merge(std::span<const ListedRun> runs, const View& pages, const MergeBasis& basis,
                RunWriter& writer, const std::stop_token& stop, const Cells* cells = nullptr);

}  // namespace pastdb::storage
