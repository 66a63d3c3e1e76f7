#include "executor/operators/chain.h"

#include <ranges>

#include "executor/operators/operators.h"

namespace pastdb::executor {

Chain::Chain(std::span<const planner::Node> nodes, Context& context, Consumer& output,
             Morsel morsel, Lasting* lasting)
    : input_(&output) {
  operators_.reserve(nodes.size());
  for (const planner::Node& node : std::views::reverse(nodes)) {
    const Wiring wiring{context, *input_, node.id, morsel, lasting};
    operators_.push_back(
        std::visit([&](const auto& op) { return MakeOperator(op, wiring); }, node.op));
    input_ = operators_.back().get();
  }
}

void Chain::Finish() {
  for (const auto& running : std::views::reverse(operators_)) running->Finish();
}

}  // namespace pastdb::executor
