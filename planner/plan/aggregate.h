#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "planner/plan/operators.h"

namespace pastdb::planner {

// A traversal over a group whose result does not depend on the order of the group's members: some
// row-wise nodes, and then count(), dedup().count(), sum(), mean(), min() or max(), and then
// more row-wise nodes. It refers to the traversal's nodes.
struct Aggregate {
  std::span<const Node> input;              // The nodes before the reducing ones.
  std::span<const Node> output;             // The nodes after them.
  std::optional<Total::Function> function;  // Unless it is a count.
  const Selector* distinct = nullptr;       // For dedup().count(), what the dedup() goes by.
};

std::optional<Aggregate> AggregateOf(std::span<const Node> traversal);

// Whether the traversal is count() alone.
bool IsPlainCount(std::span<const Node> traversal);

// Whether the node is a Summarize whose totals are all aggregates. Such a node takes its input in
// any order, with bulks, and in parts.
bool OnlyAggregates(const Node& node);

// The field that `node` gives of each edge, as outV() does, or of each edge or row, as values()
// does. Empty for any other node.
std::string_view EdgeEndReadBy(const Node& node);
std::string_view ValueReadBy(const Node& node);

}  // namespace pastdb::planner
