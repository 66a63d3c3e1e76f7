#include <utility>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

bool PicksKeysOrValues(const Node& node) {
  const Pick* pick = node.If<Pick>();
  return pick != nullptr &&
         (pick->by.kind == Selector::Kind::kKeys || pick->by.kind == Selector::Kind::kValues);
}

// Whether the nodes treat a collection as they would treat its pieces, one after another.
bool OnlyUnfold(std::span<const Node> nodes, bool is_map) {
  if (is_map && !nodes.empty() && PicksKeysOrValues(nodes.front())) nodes = nodes.subspan(1);
  return !nodes.empty() && nodes.front().Is<Unfold>();
}

// The operator that order(local), limit(local) or the like applies to the items, or null.
const Node* RearrangingOperator(const Node& node) {
  const auto* rearrange = node.If<Rearrange>();
  return rearrange != nullptr && rearrange->traversal.size() == 3 ? &rearrange->traversal[1]
                                                                  : nullptr;
}

// The same for count(local), sum(local) and the like.
const Node* ReducingOperator(const Node& node) {
  const Pick* pick = node.If<Pick>();
  if (pick == nullptr || pick->by.traversal.size() != 2) return nullptr;
  const Pipeline& inside = pick->by.traversal;
  return inside[0].Is<Unfold>() && inside[1].Is<Count, Total>() ? &inside[1] : nullptr;
}

// The nodes from `at` on get exactly one collection, so local steps can run on its items directly.
void UnfoldLocalSteps(Pipeline& pipeline, Pipeline::iterator at, Type type) {
  Pipeline unfolded{{Unfold{}}};
  auto end = at;
  for (; end != pipeline.end() && RearrangingOperator(*end) != nullptr; ++end) {
    unfolded.push_back(*RearrangingOperator(*end));
    if (type == Type::kSet && !end->If<Rearrange>()->is_slice) type = Type::kList;
  }
  if (end != pipeline.end() && ReducingOperator(*end) != nullptr) {
    unfolded.push_back(*ReducingOperator(*end++));
  } else {
    unfolded.push_back({Fold{.makes_map = type == Type::kMap}});
    if (type == Type::kSet && !OnlyUnfold({end, pipeline.end()}, false))
      unfolded.push_back({ListFunction{ListFunction::Kind::kToSet}});
  }
  if (end != at) pipeline.insert(pipeline.erase(at, end), unfolded.begin(), unfolded.end());
}

}  // namespace

void UnfoldGroups(Pipeline& pipeline) {
  for (std::ptrdiff_t i = 1; i < std::ssize(pipeline); ++i) {
    const auto next = pipeline.begin() + i;
    if (!(next - 1)->Is<Group, GroupCount>()) continue;
    if (!PicksKeysOrValues(*next)) {
      UnfoldLocalSteps(pipeline, next, Type::kMap);
    } else {
      const bool are_keys = next->If<Pick>()->by.kind == Selector::Kind::kKeys;
      UnfoldLocalSteps(pipeline, next + 1, are_keys ? Type::kSet : Type::kList);
    }
  }
}

void PushUnfolds(Pipeline& pipeline) {
  for (std::size_t i = 0; i < pipeline.size(); ++i) {
    const std::span<const Node> after = std::span(pipeline).subspan(i + 1);
    if (auto* group = pipeline[i].If<Group>()) group->in_pieces = OnlyUnfold(after, true);
    if (auto* counts = pipeline[i].If<GroupCount>()) counts->in_pieces = OnlyUnfold(after, true);
    if (auto* fold = pipeline[i].If<Fold>()) fold->in_pieces = OnlyUnfold(after, fold->makes_map);
  }
}

}  // namespace pastdb::planner
