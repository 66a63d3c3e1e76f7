#pragma once

#include <cstdint>
#include <span>

#include "executor/base/operator.h"
#include "model/batch.h"

namespace pastdb::executor {

using Nodes = std::span<const planner::Node>;

// Runs `traversal` separately from each of the ascending `rows` of `input`, ignoring bulks. Each
// result's parent is the row that it came from.
void RunForEach(Nodes traversal, const Batch& input, Rows rows, Context& context, Consumer& output);

// The first result for each traverser of `input`, or an absent cell where there is none.
Column FirstResults(Nodes traversal, const Batch& input, Context& context);

// The rows for which the traversal has a result, and the rest.
struct Split {
  Buffer<RowIndex> passed;
  Buffer<RowIndex> failed;
};
Split SplitBy(Nodes traversal, const Batch& input, Context& context);

// Forwards batches, setting every row's parent to `parent`.
class OfParent : public Consumer {
 public:
  OfParent(RowIndex parent, Consumer& output) : parent_(parent), output_(output) {}

  void Push(Batch batch) override {
    batch.lineage.parents.assign(batch.size(), parent_);
    output_.Push(std::move(batch));
  }
  bool WantsMore() const override { return output_.WantsMore() && output_.WantsParent(parent_); }

 private:
  RowIndex parent_;
  Consumer& output_;
};

}  // namespace pastdb::executor
