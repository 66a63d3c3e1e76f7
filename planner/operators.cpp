#include "planner/operators.h"

namespace pastdb::planner {
namespace {

template <typename... Operators>
bool IsAnyOf(const Node& node) {
  return (std::holds_alternative<Operators>(node.op) || ...);
}

template <typename NodeType, typename Visit>
void ForEachSelector(NodeType& node, Visit visit) {
  if (auto* has = node.template If<Has>()) visit(has->selector);
  if (auto* dedup = node.template If<Dedup>()) visit(dedup->by);
  if (auto* group = node.template If<GroupCount>()) visit(group->by);
  if (auto* sort = node.template If<Sort>()) {
    for (auto& key : sort->keys) visit(key.selector);
  }
}

template <typename PipelineType, typename NodeType>
std::vector<PipelineType*> Nested(NodeType& node) {
  std::vector<PipelineType*> nested;
  if (auto* negation = node.template If<Not>()) nested.push_back(&negation->traversal);
  ForEachSelector(node, [&](auto& selector) {
    if (selector.kind == Selector::Kind::kTraversal) nested.push_back(&selector.traversal);
  });
  return nested;
}

}  // namespace

bool IsRowWise(const Node& node) {
  return !IsAnyOf<Dedup, Sort, Limit, Count, Sum, GroupCount>(node);
}

Access* AccessOf(Node& node) {
  return std::visit(
      [](auto& op) -> Access* {
        if constexpr (requires { op.access; }) {
          return &op.access;
        } else {
          return nullptr;
        }
      },
      node.op);
}

std::vector<Selector*> SelectorsOf(Node& node) {
  std::vector<Selector*> selectors;
  ForEachSelector(node, [&](Selector& selector) { selectors.push_back(&selector); });
  return selectors;
}

std::vector<Pipeline*> NestedIn(Node& node) { return Nested<Pipeline>(node); }
std::vector<const Pipeline*> NestedIn(const Node& node) { return Nested<const Pipeline>(node); }

}  // namespace pastdb::planner
