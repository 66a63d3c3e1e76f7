#include "planner/plan/aggregate.h"

#include <algorithm>

#include "planner/plan/nodes.h"

namespace pastdb::planner {

std::optional<Aggregate> AggregateOf(std::span<const Node> traversal) {
  if (traversal.empty() || !traversal.back().Is<Count, Total>()) return std::nullopt;
  Aggregate aggregate{traversal.first(traversal.size() - 1)};
  if (const auto* total = traversal.back().If<Total>()) {
    aggregate.function = total->function;
  } else if (!aggregate.input.empty() && aggregate.input.back().Is<Dedup>()) {
    aggregate.distinct = &aggregate.input.back().If<Dedup>()->by;
    aggregate.input = aggregate.input.first(aggregate.input.size() - 1);
  }
  if (!AreRowWise(aggregate.input) || AnyWrites(traversal)) return std::nullopt;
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
