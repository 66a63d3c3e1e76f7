#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "executor/base/context.h"
#include "model/batch.h"

namespace pastdb::executor {

// Rewrites the cells so that they compare without the database: a vertex or an edge becomes its id.
void MakeSortKey(Context& context, Column& cells);

// The order of rows by their sort keys, as Compare defines it. Rows compare first by a word that is
// derived from the first key, and by the keys themselves only if their words are equal.
class RowOrder {
 public:
  using Keys = std::span<const Column>;

  explicit RowOrder(std::vector<std::uint8_t> descending) : descending_(std::move(descending)) {}

  // Must see the keys of all rows before those are compared. Words made earlier become invalid.
  void Observe(Keys keys);

  Buffer<std::uint64_t> WordsOf(Keys keys) const;

  // True if rows with equal words are equivalent.
  bool words_decide() const { return FirstUndecided() == descending_.size(); }

  // For two rows with equal words.
  std::weak_ordering CompareTied(Keys a, RowIndex row_a, Keys b, RowIndex row_b) const;

  // The sort is stable.
  Buffer<RowIndex> Sorted(Keys keys, const Context& context) const;

 private:
  std::size_t FirstUndecided() const;

  std::vector<std::uint8_t> descending_;
  std::optional<Type> type_;  // Of all cells of the first key, or kAbsent if they differ.
};

}  // namespace pastdb::executor
