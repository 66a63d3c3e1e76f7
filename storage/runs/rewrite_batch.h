#pragma once

#include <cstdint>
#include <span>
#include <stop_token>
#include <vector>

#include "storage/runs/merge.h"

// A commit may touch thousands of spans. Their small merges are made together, with one pack and
// one version edit, so that the cost follows the edges and not the spans.
namespace pastdb::storage {

// Each item is some adjacent runs of one span, which are to become one run.
using RewriteBatch = std::vector<std::span<const ListedRun>>;

// With more thin file sets than this, the smallest are packed together. A file set is the files of
// one run or one pack, and is thin if its listed runs add up to less than kSmallRunBytes.
inline constexpr std::size_t kMostThinFileSets = 16;

std::uint64_t BytesInRuns(std::span<const ListedRun> runs);

// Like BytesInRuns, but more where the runs compress so well that their size hides the work of
// rewriting them. This is what is compared with kSmallRunBytes and kPackBytes.
std::uint64_t RewriteBytes(std::span<const ListedRun> runs);

// The next work for a merging thread, or none: one large merge or compaction, or many small ones.
// Small ones take along the runs of thin file sets, and of packs that are more than half unlisted.
RewriteBatch ChooseRewrites(std::span<const ListedRun> runs, const Tombstones& tombstones,
                            Micros horizon, MergeChoice choice);

// Merges each item as Merge does, and returns the runs that result.
std::vector<ListedRun> Rewrite(const RewriteBatch& batch, const View& pages,
                               const MergeBasis& basis, RunWriter& writer,
                               const std::stop_token& stop, const Cells* cells = nullptr);

}  // namespace pastdb::storage
