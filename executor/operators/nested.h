#pragma once

#include <cstdint>
#include <span>

#include "executor/base/operator.h"
#include "model/batch.h"

namespace pastdb::executor {

using Nodes = std::span<const planner::Node>;

// Runs `traversal` from each of some rising `rows` of `input`, alone and without its bulk. Each
// result has the row that it came from as its parent.
void RunForEach(Nodes traversal, const Batch& input, Rows rows, Context& context, Consumer& output);

enum class Kept : std::uint8_t {
  kValue,
  kRegistration,  // Null stands for any result.
};

// The first result for each traverser of `input`, or an absent cell where there is none.
Column FirstResults(Nodes traversal, const Batch& input, Context& context,
                    Kept kept = Kept::kValue);

// The rows for which the traversal gives something, and the others.
struct Split {
  Buffer<RowIndex> passed;
  Buffer<RowIndex> failed;
};
Split SplitBy(Nodes traversal, const Batch& input, Context& context);

// Passes on what it gets as the results of one parent.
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
