#include "executor/operators/chain.h"

#include <algorithm>
#include <ranges>

#include "executor/operators/column_steps.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "planner/plan/nodes.h"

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

// Runs consecutive SetLabel nodes. One as() may give thousands of labels, and an operator for each
// would overflow the stack.
class LabelsOperator : public Operator {
 public:
  LabelsOperator(std::span<const planner::Node> nodes, const Wiring& wiring)
      : Operator(wiring), nodes_(nodes) {}

 private:
  void Consume(Batch batch) override {
    for (const planner::Node& each : nodes_) {
      context().CheckAlive();
      AddLabel(*each.If<planner::SetLabel>(), batch, *this);
      if (context().profiling() && each.id != node())
        context().AddMeasures(each.id, {.rows = batch.size()});
    }
    Emit(std::move(batch));
  }

  std::span<const planner::Node> nodes_;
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

// The selectors of an operator that sorts, groups or computes, which it reads before anything else.
std::span<const planner::Selector> KeySelectorsOf(const planner::Node& node) {
  if (const auto* sort = node.If<planner::Sort>()) return sort->bys;
  if (const auto* math = node.If<planner::Math>()) return math->bys;
  if (const auto* compute = node.If<planner::Compute>()) return compute->bys;
  if (const auto* summarize = node.If<planner::Summarize>()) return summarize->bys;
  if (const auto* dedup = node.If<planner::Dedup>()) return {&dedup->by, 1};
  if (const auto* group = node.If<planner::Group>()) return {&group->by, 1};
  if (const auto* counts = node.If<planner::GroupCount>()) return {&counts->by, 1};
  return {};
}

bool HasSmallResults(const planner::Selector& by) {
  return std::ranges::all_of(
      by.traversal, &planner::Node::Is<planner::Bucket, planner::TimePart, planner::GridCell,
                                       planner::DistanceFrom, planner::EdgeEnd>);
}

// Only of the operators that read all that they need before they change anything.
Operator::Reads ReadsOf(const planner::Node& node, const Context& context) {
  using Reads = Operator::Reads;
  const auto has_key = [&](planner::Selector::Kind kind) {
    return std::ranges::count(KeySelectorsOf(node), kind, &planner::Selector::kind) > 0;
  };
  const bool reads_values = has_key(planner::Selector::Kind::kProperty) ||
                            has_key(planner::Selector::Kind::kTraversal) ||
                            node.Is<planner::Has>() || node.Is<planner::Properties>() ||
                            node.Is<planner::Pick, planner::Project, planner::ListFunction>();
  const bool reads_others =
      node.Is<planner::Select>() || node.Is<planner::Where>() || node.Is<planner::Path>();
  if (!reads_values && !reads_others) return Reads::kNothing;
  if (context.write_set() != nullptr && planner::Writes(node)) return Reads::kNothing;
  // The totals of a grouping run after it has read its keys.
  if (node.Is<planner::Summarize, planner::GroupCount>() &&
      std::ranges::all_of(KeySelectorsOf(node), HasSmallResults))
    return Reads::kPropertiesOfValues;
  if (!planner::NestedIn(node).empty()) return Reads::kTraversals;
  return reads_values ? Reads::kPropertiesOfValues : Reads::kProperties;
}

}  // namespace

Chain::Chain(std::span<const planner::Node> nodes, Context& context, Consumer& output,
             Morsel morsel, LoopState* loop_state)
    : input_(&output) {
  operators_.reserve(nodes.size());
  while (!nodes.empty()) {
    const planner::Node& node = nodes.back();
    const Wiring wiring{context, *input_, node.id, morsel, loop_state};
    std::size_t labels = 0;
    while (labels < nodes.size() && nodes.last(labels + 1).front().Is<planner::SetLabel>())
      ++labels;
    operators_.push_back(
        labels > 1 ? std::make_unique<LabelsOperator>(nodes.last(labels), wiring)
                   : std::visit([&](const auto& op) { return Instantiate(op, wiring); }, node.op));
    nodes = nodes.first(nodes.size() - std::max<std::size_t>(labels, 1));
    operators_.back()->set_reads(ReadsOf(node, context));
    input_ = operators_.back().get();
  }
}

void Chain::Finish() {
  for (const auto& running : std::views::reverse(operators_)) running->Finish();
}

}  // namespace pastdb::executor
