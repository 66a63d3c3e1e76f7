#include "executor/base/merger.h"

#include <algorithm>

namespace pastdb::executor {
namespace {

constexpr RowIndex kNoRow = ~RowIndex{0};

}  // namespace

bool Merger::CanMerge(const Batch& batch) const {
  const std::vector<Field>& labels = batch.lineage.labels;
  return batch.shape == Shape::kValues && batch.values().OnlyWords() &&
         std::ranges::all_of(labels, &Column::OnlyWords, &Field::column) &&
         (rows_.empty() ||
          std::ranges::equal(labels, rows_.lineage.labels, {}, &Field::name, &Field::name));
}

std::uint64_t Merger::NumberOf(std::uint64_t so_far, const Column& column, std::size_t row) {
  const std::uint64_t typed = (so_far << 8) | static_cast<std::uint64_t>(column.type(row));
  return numbers_.try_emplace({typed, column.word(row)}, numbers_.size()).first->second;
}

void Merger::Add(const Batch& batch) {
  if (!CanMerge(batch)) {
    numbers_.clear();  // The append may change the set of labels, which invalidates the numbers.
    row_of_number_.clear();
    return rows_.Append(batch);
  }
  // Keeps numbers apart from parent rows.
  constexpr std::uint64_t kIsNumber = std::uint64_t{1} << 32;
  const Lineage& lineage = batch.lineage;
  const std::size_t before = rows_.size();
  Buffer<std::uint64_t> bulks = std::move(rows_.lineage.bulks);
  bulks.resize(before, 1);
  Buffer<RowIndex> firsts;
  for (RowIndex row = 0; row < batch.size(); ++row) {
    std::uint64_t number =
        NumberOf(lineage.parents.empty() ? 0 : lineage.parents[row], batch.values(), row);
    for (const Field& label : lineage.labels)
      number = NumberOf(kIsNumber | number, label.column, row);
    row_of_number_.resize(numbers_.size(), kNoRow);
    RowIndex& kept = row_of_number_[number];
    if (kept == kNoRow) {
      kept = static_cast<RowIndex>(bulks.size());
      bulks.push_back(0);
      firsts.push_back(row);
    }
    bulks[kept] = BulkSum(bulks[kept], lineage.bulk(row));
  }
  Batch added = batch.Take(firsts);
  added.lineage.bulks.clear();
  rows_.lineage.bulks.clear();
  rows_.Append(added);
  rows_.lineage.bulks = std::move(bulks);
}

std::size_t Merger::MemoryBytes() const {
  return rows_.MemoryBytes() + (numbers_.bucket_count() * sizeof(decltype(numbers_)::value_type));
}

Batch Merger::Take() {
  numbers_ = decltype(numbers_)();
  row_of_number_.clear();
  return std::exchange(rows_, {});
}

}  // namespace pastdb::executor
