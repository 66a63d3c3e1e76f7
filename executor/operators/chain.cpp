#include "executor/operators/chain.h"

#include <ranges>

#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

template <typename Op>
class StatelessOperator : public Operator {
 public:
  StatelessOperator(const Op& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 private:
  void Consume(Batch batch) override { Apply(op_, std::move(batch), *this); }

  const Op& op_;
};

template <typename Op>
class TraceOperator : public VertexOperator {
 public:
  TraceOperator(const Op& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), op_(op) {}

 private:
  void Process(const Batch& objects) override { ApplyToTraces(op_, objects, *this); }

  const Op& op_;
};

// Picks the form that operators.h declares for the node.
template <typename Op>
OperatorPtr Instantiate(const Op& op, const Wiring& wiring) {
  if constexpr (requires { MakeOperator(op, wiring); }) {
    return MakeOperator(op, wiring);
  } else if constexpr (requires { op.access; }) {
    return std::make_unique<TraceOperator<Op>>(op, wiring);
  } else {
    return std::make_unique<StatelessOperator<Op>>(op, wiring);
  }
}

}  // namespace

Chain::Chain(std::span<const planner::Node> nodes, Context& context, Consumer& output,
             Morsel morsel, LoopState* loop_state)
    : input_(&output) {
  operators_.reserve(nodes.size());
  for (const planner::Node& node : std::views::reverse(nodes)) {
    const Wiring wiring{context, *input_, node.id, morsel, loop_state};
    operators_.push_back(
        std::visit([&](const auto& op) { return Instantiate(op, wiring); }, node.op));
    input_ = operators_.back().get();
  }
}

void Chain::Finish() {
  for (const auto& running : std::views::reverse(operators_)) running->Finish();
}

}  // namespace pastdb::executor
