#pragma once

#include <memory>
#include <span>
#include <vector>

#include "executor/base/operator.h"
#include "planner/plan/operators.h"

namespace pastdb::executor {

// Instantiates a sequence of plan nodes. Each operator pushes to the next, the last to `output`.
class Chain {
 public:
  Chain(std::span<const planner::Node> nodes, Context& context, Consumer& output,
        Morsel morsel = {}, LoopState* loop_state = nullptr);

  Consumer& input() { return *input_; }
  bool WantsMore() const { return input_->WantsMore(); }

  // Runs the source, if the first node is one, and drains the operators that buffer rows.
  void Finish();

 private:
  std::vector<std::unique_ptr<Operator>> operators_;  // From the last to the first.
  Consumer* input_;
};

}  // namespace pastdb::executor
