#pragma once

#include <cstddef>
#include <vector>

#include "executor/context.h"
#include "model/column.h"

namespace pastdb::executor {

// Sorts rows by columns of keys, stably. Vertices sort by their ids, so by label and then key.
class RowOrder {
 public:
  RowOrder(Context& context, std::vector<bool> descending)
      : context_(context), descending_(std::move(descending)), keys_(descending_.size()) {}

  // Adds rows: a column for each key.
  void Append(std::vector<Column> keys);

  Buffer<RowIndex> Sorted() const;

  // Drops all other rows.
  void Keep(Rows rows);

 private:
  Context& context_;
  std::vector<bool> descending_;
  std::vector<Column> keys_;
};

}  // namespace pastdb::executor
