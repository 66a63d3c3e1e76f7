#pragma once

#include <memory>
#include <set>
#include <span>
#include <stop_token>

#include "storage/cells.h"
#include "storage/run_writer.h"

namespace pastdb::storage {

struct MergeChoice {
  // A span with a run from this commit on is still filling, so its large runs wait for their like.
  Commit filling_since = ~Commit{0};
  std::uint64_t most_edges = ~std::uint64_t{0};
  std::set<RunId> taken;  // By another merge.
};

// The newest runs of some span that are worth making one, or none. A run joins when it is at most
// a few times as large as those after it, so an edge is rewritten a logarithmic number of times.
std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs,
                                       const MergeChoice& choice = {});

// Past this, rounds slow down, which leaves the cores to merging.
inline constexpr std::size_t kMostRunsInSpan = 32;

// The most runs in one span, without the dense ones that are left apart by design.
std::size_t DeepestSpan(std::span<const ListedRun> runs);

// Keeps the edges in `cells`, if given, and is null if that leaves none. Fails if it is stopped.
std::shared_ptr<const Run> Merge(std::span<const ListedRun> runs, const View& pages,
                                 const LocationTable& locations, RunWriter& writer,
                                 const std::stop_token& stop, const Cells* cells = nullptr);

}  // namespace pastdb::storage
