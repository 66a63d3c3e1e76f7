#pragma once

#include <cstddef>
#include <vector>

#include "executor/context.h"
#include "model/batch.h"

namespace pastdb::executor {

// Sorts rows by keys, stably. Vertices sort by their ids, so by label and then key.
class RowOrder {
 public:
  RowOrder(Context& context, std::vector<bool> descending)
      : context_(context), descending_(std::move(descending)), keys_(descending_.size()) {}

  // Adds rows: a batch for each key. One with several fields compares field by field.
  void Append(std::vector<Batch> keys);

  Buffer<RowIndex> Sorted() const;

  // Drops all other rows.
  void Keep(Rows rows);

 private:
  Context& context_;
  std::vector<bool> descending_;
  std::vector<Batch> keys_;
};

}  // namespace pastdb::executor
