#include "executor/aggregates/group_sort.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/parallel.h"
#include "executor/aggregates/key_order.h"
#include "storage/base/stable_order.h"

namespace pastdb::executor {
namespace {

using OrderWords = Buffer<std::uint64_t>;

// Large enough that the vertices in it repeat, each of which is named once in each chunk.
constexpr std::size_t kSortChunkRows = 1 << 15;

bool AreInOrder(std::span<const OrderWords> keys) {
  for (std::size_t row = 1; row < keys.front().size(); ++row) {
    auto key = keys.begin();
    while (key + 1 != keys.end() && (*key)[row - 1] == (*key)[row]) ++key;
    if ((*key)[row - 1] > (*key)[row]) return false;
  }
  return true;
}

// Stable sorts, from the last key to the first.
Buffer<RowIndex> OrderByWords(std::span<const OrderWords> keys, const Context& context) {
  Buffer<RowIndex> order = storage::StableOrder(keys.back());
  for (auto key = keys.rbegin() + 1; key != keys.rend(); ++key) {
    context.CheckAlive();
    OrderWords words;
    AppendRows(words, *key, order);
    Buffer<RowIndex> next;
    AppendRows(next, order, storage::StableOrder(words));
    order = std::move(next);
  }
  return order;
}

// The cells from `begin` to `end` of each range's column, which come to `size` in all.
template <typename Range, typename ColumnOf>
Column JoinRanges(const std::vector<Range>& ranges, std::size_t size, ColumnOf column_of) {
  Column joined;
  const auto has_only_words = [&](const Range& range) { return column_of(range).OnlyWords(); };
  if (!std::ranges::all_of(ranges, has_only_words)) {
    for (const Range& range : ranges) joined.AppendRange(column_of(range), range.begin, range.end);
    return joined;
  }
  // The ranges lie all over the memory. In so short a loop, their cache misses overlap.
  Buffer<std::uint64_t> words(size);
  Buffer<Type> types(size);
  std::size_t next = 0;
  for (const Range& range : ranges) {
    const Column& from = column_of(range);
    for (std::size_t row = range.begin; row < range.end; ++row, ++next) {
      words[next] = from.word(row);
      types[next] = from.type(row);
    }
  }
  if (std::ranges::adjacent_find(types, std::not_equal_to()) == types.end())
    return {types.front(), std::move(words)};
  joined.Reserve(size);
  for (std::size_t row = 0; row < size; ++row) joined.AppendWord(types[row], words[row]);
  return joined;
}

}  // namespace

void GroupSort::Add(Batch rows) {
  constexpr std::size_t kBytesForEachRun = sizeof(Run) + (3 * sizeof(std::uint64_t));
  // Sorting this many words takes a fraction of a second, and cannot be cancelled.
  constexpr std::size_t kMostRuns = 32 << 20;
  if (spilled_) return Spill(std::move(rows));
  Hold(std::move(rows));
  const auto fits = [&] {
    // Ranking the first keys may copy them into a dictionary, and name them.
    return runs_.size() < kMostRuns &&
           reservation_.CanHold(held_bytes_ + (3 * first_keys_.MemoryBytes()) +
                                (runs_.size() * kBytesForEachRun));
  };
  if (rows_ / 2 > limit_ && (rows_ > kSortChunkRows || !fits())) KeepOnlyBest();
  if (!fits()) StartSpilling();
}

void GroupSort::Hold(Batch rows) {
  constexpr std::size_t kJoinedRows = 1 << 20;
  const Column first = std::exchange(rows.fields.front().column, {});
  Buffer<RowIndex> begins;
  for (RowIndex row = 0; row < first.size(); ++row) {
    if (row == 0 || first.word(row) != first.word(row - 1) ||
        first.type(row) != first.type(row - 1))
      begins.push_back(row);
  }
  first_keys_.AppendRows(first, begins);
  begins.push_back(first.size());
  rows_ += first.size();
  held_bytes_ += rows.MemoryBytes();
  // Runs are copied out in no order, which is far faster from a few large arrays than from many.
  const RowIndex offset = runs_.empty() ? 0 : runs_.back().end;
  const bool joins_last = offset > 0 && offset < kJoinedRows && first.size() < kBatchRows / 2;
  if (joins_last) {
    for (std::size_t i = 1; i < rows.fields.size(); ++i)
      held_.back().fields[i].column.AppendRange(rows.fields[i].column, 0, first.size());
  } else {
    held_.push_back(std::move(rows));
  }
  const auto batch = static_cast<RowIndex>(held_.size() - 1);
  const RowIndex base = joins_last ? offset : 0;
  for (std::size_t i = 1; i < begins.size(); ++i)
    runs_.push_back({batch, base + begins[i - 1], base + begins[i]});
}

void GroupSort::KeepOnlyBest() {
  std::vector<Batch> best;
  Drain([&](Batch rows) {
    best.push_back(std::move(rows));
    return true;
  });
  for (Batch& rows : best) Hold(std::move(rows));
}

void GroupSort::StartSpilling() {
  spilled_ =
      std::make_unique<ExternalSort>(owner_, std::vector<std::uint8_t>(2 * keys_, 0), limit_);
  reservation_.ShrinkTo(0);  // The batches are freed as fast as the other sort grows.
  for (std::size_t begin = 0, end = 0; begin < runs_.size(); begin = end) {
    const RowIndex batch = runs_[begin].batch;
    const auto is_in_batch = [&] { return end < runs_.size() && runs_[end].batch == batch; };
    while (is_in_batch() && runs_[end].begin - runs_[begin].begin < kBatchRows) ++end;
    Spill(RowsOf(RowRange(begin, end)));
    if (!is_in_batch()) held_[batch] = {};
  }
  Clear();
}

void GroupSort::Spill(Batch rows) {
  owner_.context.CheckAlive();
  std::vector<Column> keys;
  for (std::size_t i = 0; i < keys_; ++i) {
    keys.push_back(rows.fields[i].column);
    keys.push_back(TieBreakersOf(rows.fields[i].column));
  }
  spilled_->Add({std::move(rows), std::move(keys)});
}

void GroupSort::Clear() {
  held_.clear();
  runs_ = std::vector<Run>();
  first_keys_ = {};
  rows_ = held_bytes_ = 0;
  reservation_.ShrinkTo(0);
}

Batch GroupSort::RowsOf(Rows runs) const {
  Buffer<RowIndex> run_of_row;
  std::vector<Run> parts;
  for (const RowIndex run : runs) {
    parts.push_back(runs_[run]);
    run_of_row.insert(run_of_row.end(), parts.back().end - parts.back().begin, run);
  }
  const std::vector<Field>& layout = held_[parts.front().batch].fields;
  Batch rows{Shape::kRows};
  rows.fields.push_back({layout.front().name, first_keys_.Take(run_of_row)});
  for (std::size_t field = 1; field < layout.size(); ++field) {
    const auto column_of = [&](const Run& run) -> const Column& {
      return held_[run.batch].fields[field].column;
    };
    rows.fields.push_back({layout[field].name, JoinRanges(parts, run_of_row.size(), column_of)});
  }
  return rows;
}

std::vector<Batch> GroupSort::SortChunk(Rows runs,
                                        std::span<const std::uint64_t> first_words) const {
  Context& context = owner_.context;
  const KeyedRows chunk{RowsOf(runs)};
  std::vector<OrderWords> keys(1);
  for (std::size_t i = 0, rank = 0; keys_ > 1 && i < runs.size(); ++i) {
    if (i > 0 && first_words[runs[i]] != first_words[runs[i - 1]]) ++rank;
    keys[0].insert(keys[0].end(), runs_[runs[i]].end - runs_[runs[i]].begin, rank);
  }
  for (std::size_t i = 1; i < keys_; ++i)
    keys.push_back(OrderWordsOf(context, chunk.rows.fields[i].column));
  const Buffer<RowIndex> order =
      AreInOrder(keys) ? RowRange(0, chunk.size()) : OrderByWords(keys, context);
  std::vector<Batch> batches;
  chunk.ForEachPart(order, context.batch_bytes(), [&](Rows part) {
    context.CheckAlive();
    batches.push_back(chunk.rows.Take(part));
    return true;
  });
  return batches;
}

void GroupSort::Drain(absl::FunctionRef<bool(Batch)> take) {
  if (spilled_) return std::exchange(spilled_, nullptr)->Drain(take);
  const OrderWords words = OrderWordsOf(owner_.context, first_keys_);
  const Buffer<RowIndex> order = storage::StableOrder(words);
  std::size_t next = 0;
  std::uint64_t chunked = 0;
  // The runs of one first key stay in one chunk.
  const auto next_chunk = [&] {
    const std::size_t begin = next;
    const std::uint64_t enough = std::min<std::uint64_t>(chunked + kSortChunkRows, limit_);
    for (;
         next < order.size() && (chunked < enough || words[order[next]] == words[order[next - 1]]);
         ++next)
      chunked += runs_[order[next]].end - runs_[order[next]].begin;
    return Rows(order).subspan(begin, next - begin);
  };
  for (std::uint64_t wanted = limit_; wanted > 0 && next < order.size();) {
    std::vector<Rows> chunks;
    while (chunks.size() < 2 * CoreCount() && next < order.size() && chunked < limit_)
      chunks.push_back(next_chunk());
    std::vector<std::vector<Batch>> sorted(chunks.size());
    ParallelFor(chunks.size(), [&](std::size_t i) { sorted[i] = SortChunk(chunks[i], words); });
    for (std::vector<Batch>& batches : sorted) {
      for (Batch& rows : batches) {
        if (rows.size() > wanted) rows = rows.Take(RowRange(0, wanted));
        wanted -= rows.size();
        if (!rows.empty() && !take(std::move(rows))) wanted = 0;
      }
    }
  }
  Clear();
}

}  // namespace pastdb::executor
