#include "planner/plan/aggregate.h"

#include <algorithm>

#include "planner/plan/nodes.h"

namespace pastdb::planner {

std::optional<Aggregate> AggregateOf(std::span<const Node> traversal) {
  auto node = std::ranges::find_if_not(traversal, IsRowWise);
  Aggregate aggregate{{traversal.begin(), node}};
  if (node != traversal.end() && node->Is<Dedup>()) aggregate.distinct = &(node++)->If<Dedup>()->by;
  if (node == traversal.end()) return std::nullopt;
  if (const auto* total = node->If<Total>(); total != nullptr && aggregate.distinct == nullptr) {
    aggregate.function = total->function;
  } else if (!node->Is<Count>()) {
    return std::nullopt;
  }
  aggregate.output = {node + 1, traversal.end()};
  if (!AreRowWise(aggregate.output) || AnyWrites(traversal) ||
      std::ranges::any_of(traversal, Accumulates))
    return std::nullopt;
  return aggregate;
}

bool IsPlainCount(std::span<const Node> traversal) {
  return traversal.size() == 1 && traversal.front().Is<Count>();
}

bool OnlyAggregates(const Node& node) {
  const auto* summarize = node.If<Summarize>();
  return summarize != nullptr && std::ranges::all_of(summarize->totals, [](const Pipeline& total) {
           return AggregateOf(total).has_value();
         });
}

std::string_view EdgeEndReadBy(const Node& node) {
  const auto* op = node.If<EdgeEnd>();
  if (op == nullptr || op->end > EdgeEnd::End::kLocation) return {};
  return op->end == EdgeEnd::End::kObject ? "object" : "location";
}

std::string_view ValueReadBy(const Node& node) {
  const auto* op = node.If<Properties>();
  if (op == nullptr || op->output != Properties::Output::kValues || op->names.size() != 1)
    return {};
  return op->names.front();
}

}  // namespace pastdb::planner
