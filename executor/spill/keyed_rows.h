#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "model/batch.h"

namespace pastdb::executor {

// Traversers with the keys that they are sorted or grouped by: the unit of all spilling.
struct KeyedRows {
  Batch rows;
  std::vector<Column> keys;  // Each has a cell for every row.

  static KeyedRows Of(Batch rows, Column key);

  std::size_t size() const { return rows.size(); }
  bool empty() const { return rows.empty(); }
  std::size_t MemoryBytes() const;

  KeyedRows Take(Rows taken) const;
  void Append(KeyedRows more);

  // How many of `wanted`, from the first, fit in about `bytes`: at least one, and at most
  // kBatchRows.
  std::size_t CountThatFit(Rows wanted, std::size_t bytes) const;

  // Passes `wanted` in consecutive parts that fit in about `bytes`, until `visit` returns false.
  template <typename Visit>
  bool ForEachPart(Rows wanted, std::size_t bytes, Visit visit) const {
    while (!wanted.empty()) {
      const std::size_t count = CountThatFit(wanted, bytes);
      if (!visit(wanted.first(count))) return false;
      wanted = wanted.subspan(count);
    }
    return true;
  }
};

// Passes `all` on whole if it fits in `bytes`, and otherwise in slices that do. Skips an empty one.
template <typename Visit>
void ForEachSlice(KeyedRows all, std::size_t bytes, Visit visit) {
  if (all.empty()) return;
  if (all.MemoryBytes() <= bytes) return visit(std::move(all));
  all.ForEachPart(RowRange(0, all.size()), bytes, [&](Rows part) {
    visit(all.Take(part));
    return true;
  });
}

}  // namespace pastdb::executor
