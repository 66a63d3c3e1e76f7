#include "executor/spill/external_sort.h"

#include <algorithm>
#include <utility>

namespace pastdb::executor {
namespace {

constexpr std::size_t kMostFanIn = 256;
constexpr std::size_t kLeastRunBlockBytes = 8 << 10;
constexpr std::size_t kMostRunBlockBytes = 128 << 10;

// Sorting this many words takes a fraction of a second, and cannot be cancelled.
constexpr std::size_t kMostRowsInRun = 16 << 20;

}  // namespace

void ExternalSort::Add(KeyedRows rows) {
  Context& context = owner_.context;
  ForEachSlice(std::move(rows), context.batch_bytes(), [&](KeyedRows slice) {
    for (Column& key : slice.keys) MakeSortKey(context, key);
    order_.Observe(slice.keys);
    held_.Append(std::move(slice));
    const std::size_t bytes = held_.MemoryBytes();
    // Half of the reservation is for growing the columns, and later for sorting them.
    bool fits = held_.size() < kMostRowsInRun && reservation_.CanHold(2 * bytes);
    const bool is_large = held_.size() > kBatchRows || bytes > context.batch_bytes();
    if (held_.size() / 2 > limit_ && (is_large || !fits)) {
      held_ = held_.Take(Best());
      fits = reservation_.CanHold(2 * held_.MemoryBytes());
    }
    if (!fits) Spill();
  });
}

Buffer<RowIndex> ExternalSort::Best() const {
  Buffer<RowIndex> best = order_.Sorted(held_.keys, owner_.context);
  if (best.size() > limit_) best.resize(limit_);
  return best;
}

void ExternalSort::ExtendLayout() {
  const Buffer<RowIndex> first{0};
  layout_.Append(held_.rows.Take(first));
  layout_ = layout_.Take(first);
}

void ExternalSort::AppendToRun(const KeyedRows& from, Rows rows, SortedRun& run) {
  from.ForEachPart(rows, block_bytes_, [&](Rows part) {
    run.blocks.push_back(run.file->Write(from, part));
    largest_block_bytes_ = std::max<std::size_t>(largest_block_bytes_, run.blocks.back().bytes);
    return true;
  });
}

void ExternalSort::Spill() {
  if (!held_.empty()) {
    // The memory that held one run can then merge kMostFanIn of them.
    block_bytes_ = std::min(
        std::clamp(held_.MemoryBytes() / kMostFanIn, kLeastRunBlockBytes, kMostRunBlockBytes),
        owner_.context.batch_bytes());
    largest_block_bytes_ = std::max(largest_block_bytes_, block_bytes_);
    ExtendLayout();
    SortedRun run{runs_.empty() ? std::make_shared<SpillFile>(owner_) : runs_.back().file};
    AppendToRun(held_, Best(), run);
    runs_.push_back(std::move(run));
  }
  held_ = {};
  reservation_.ShrinkTo(0);
}

std::size_t ExternalSort::ReserveFanIn() {
  std::size_t fan_in = std::min(runs_.size(), kMostFanIn);
  while (fan_in > 2 && !reservation_.CanHold(fan_in * largest_block_bytes_))
    fan_in -= (fan_in + 3) / 4;
  return std::max<std::size_t>(fan_in, 2);
}

void ExternalSort::Merge(std::span<const SortedRun> runs, bool with_keys,
                         absl::FunctionRef<bool(KeyedRows)> take) {
  RunMerger merger(runs, order_, layout_);
  for (std::uint64_t left = limit_; left > 0;) {
    owner_.context.CheckAlive();
    KeyedRows rows = merger.Next(owner_.context.batch_bytes(), with_keys);
    if (rows.size() > left) rows = rows.Take(RowRange(0, left));
    left -= rows.size();
    if (rows.empty() || !take(std::move(rows))) return;
  }
}

// Merges only as many runs as keep the rest from being merged at once. Each merge takes consecutive
// runs, so the sort stays stable.
void ExternalSort::MergePass(std::size_t fan_in) {
  const auto file = std::make_shared<SpillFile>(owner_);
  std::vector<SortedRun> merged;
  std::span<const SortedRun> left = runs_;
  while (left.size() > 1 && merged.size() + left.size() > fan_in) {
    const std::size_t count =
        std::min({fan_in, left.size(), merged.size() + left.size() - fan_in + 1});
    SortedRun run{file};
    Merge(left.first(count), /*with_keys=*/true, [&](const KeyedRows& rows) {
      AppendToRun(rows, RowRange(0, rows.size()), run);
      return true;
    });
    merged.push_back(std::move(run));
    left = left.subspan(count);
  }
  merged.insert(merged.end(), left.begin(), left.end());
  runs_ = std::move(merged);
}

void ExternalSort::Drain(absl::FunctionRef<bool(Batch)> take) {
  if (!runs_.empty()) {
    Spill();
    const std::size_t fan_in = ReserveFanIn();
    while (runs_.size() > fan_in) MergePass(fan_in);
    Merge(runs_, /*with_keys=*/false, [&](KeyedRows rows) { return take(std::move(rows.rows)); });
  } else if (!held_.empty()) {
    const Buffer<RowIndex> best = Best();
    held_.keys.clear();
    held_.ForEachPart(best, owner_.context.batch_bytes(), [&](Rows part) {
      owner_.context.CheckAlive();
      return take(held_.rows.Take(part));
    });
  }
  runs_.clear();
  held_ = {};
  reservation_.ShrinkTo(0);
}

}  // namespace pastdb::executor
