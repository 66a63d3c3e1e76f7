#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "executor/base/context.h"
#include "model/batch.h"

namespace pastdb::executor {

// Sorts rows by keys, stably, as Compare does.
class RowOrder {
 public:
  RowOrder(Context& context, std::vector<std::uint8_t> descending)
      : context_(context), descending_(std::move(descending)), keys_(descending_.size()) {}

  // Adds rows: a column for each key.
  void Append(std::vector<Column> keys);

  Buffer<RowIndex> Sorted() const;

  // Keeps only `rows`.
  void Keep(Rows rows);

 private:
  struct Key {
    Column cells;        // A vertex or edge is stored as its id text.
    Buffer<Type> types;  // The original types, which distinguish such ids from text.
  };

  static std::weak_ordering CompareCells(const Key& key, RowIndex a, RowIndex b);

  Context& context_;
  std::vector<std::uint8_t> descending_;
  std::vector<Key> keys_;
};

}  // namespace pastdb::executor
