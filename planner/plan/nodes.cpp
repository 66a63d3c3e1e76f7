#include "planner/plan/nodes.h"

#include <algorithm>
#include <concepts>

namespace pastdb::planner {

Role RoleOf(const Node& node) {
  if (node.Is<Has, Within, Exists, Where, Dedup, Limit, Tail, SetLabel, Trail, Sort, Sample, Merge,
              Barrier, SetProperties, Drop, Declare, Accumulate, HasMember>()) {
    return Role::kPasses;
  }
  if (node.Is<Cap, Count, Total, Fold, Tree, Group, GroupCount, Summarize, SortGroups, Flows,
              Meetings, MeetingGroups>())
    return Role::kReduces;
  if (node.Is<Branch, Repeat>()) return Role::kBranches;
  if (const auto* path = node.If<Path>()) return path->filters() ? Role::kPasses : Role::kMaps;
  const auto* coalesce = node.If<Coalesce>();
  return coalesce != nullptr && coalesce->keeps_lineage ? Role::kBranches : Role::kMaps;
}

bool IsRowWise(const Node& node) {
  if (const auto* branch = node.If<Branch>())
    return std::ranges::all_of(branch->options, AreRowWise, &Branch::Option::traversal);
  return !node.Is<Declare, Accumulate, Inject, Dedup, Limit, Tail, Sort, Sample, Repeat,
                  Barrier>() &&
         RoleOf(node) != Role::kReduces;
}

bool AreRowWise(std::span<const Node> nodes) { return std::ranges::all_of(nodes, IsRowWise); }

bool Writes(const Node& node) {
  return node.Is<AddVertex, MergeVertex, AddEdge, SetProperties, Drop>() ||
         std::ranges::any_of(NestedIn(node),
                             [](const Pipeline* nested) { return AnyWrites(*nested); });
}

bool AnyWrites(std::span<const Node> nodes) { return std::ranges::any_of(nodes, Writes); }

bool Accumulates(const Node& node) {
  return node.Is<Accumulate>() || std::ranges::any_of(NestedIn(node), [](const Pipeline* nested) {
           return std::ranges::any_of(*nested, Accumulates);
         });
}

bool DrawsLots(Node& node) {
  const auto* function = node.If<ListFunction>();
  return node.Is<Sample>() ||
         (function != nullptr && function->kind == ListFunction::Kind::kSample) ||
         std::ranges::count(SelectorsOf(node), Selector::Kind::kRandom, &Selector::kind) > 0 ||
         std::ranges::any_of(NestedIn(node), [](Pipeline* nested) {
           return std::ranges::any_of(*nested, DrawsLots);
         });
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
  std::visit(
      [&](auto& op) {
        if constexpr (requires { op.by; }) selectors.push_back(&op.by);
        if constexpr (requires { op.on; }) {
          if (op.on) selectors.push_back(&*op.on);
        }
        if constexpr (requires { op.value_fields; }) {
          if (op.value) selectors.push_back(&*op.value);
        }
        if constexpr (requires { op.bys; }) {
          for (Selector& by : op.bys) selectors.push_back(&by);
        }
        if constexpr (std::same_as<decltype(op), Expand&>) {
          for (TimeBound& bound : op.bounds) selectors.push_back(&bound.by);
        }
        if constexpr (requires { op.assignments; }) {
          for (Assignment& assignment : op.assignments) selectors.push_back(&assignment.value);
        }
      },
      node.op);
  return selectors;
}

std::span<EdgeTest> EdgeTestsOf(Node& node) {
  if (auto* legs = node.If<Legs>()) return legs->where;
  auto* episodes = node.If<Episodes>();
  return episodes != nullptr ? std::span(episodes->where) : std::span<EdgeTest>();
}

std::vector<Pipeline*> TestsOf(Node& node) {
  std::vector<Pipeline*> tests;
  for (EdgeTest& test : EdgeTestsOf(node)) tests.push_back(&test.traversal);
  if (auto* exists = node.If<Exists>()) tests.push_back(&exists->traversal);
  if (auto* repeat = node.If<Repeat>()) {
    if (repeat->until) tests.push_back(&repeat->until->test);
    if (repeat->emit) tests.push_back(&repeat->emit->test);
  }
  return tests;
}

std::vector<Pipeline*> BranchesOf(Node& node) {
  std::vector<Pipeline*> branches;
  if (auto* branch = node.If<Branch>()) {
    for (Branch::Option& option : branch->options) branches.push_back(&option.traversal);
  } else if (auto* coalesce = node.If<Coalesce>()) {
    for (Pipeline& each : coalesce->branches) branches.push_back(&each);
  } else if (auto* repeat = node.If<Repeat>()) {
    branches.push_back(&repeat->body);
  } else if (auto* restart = node.If<Restart>()) {
    branches.push_back(&restart->source);
  }
  return branches;
}

std::vector<Pipeline*> SubqueriesOf(Node& node) {
  std::vector<Pipeline*> asides = TestsOf(node);
  for (Selector* selector : SelectorsOf(node)) {
    if (selector->kind == Selector::Kind::kTraversal) asides.push_back(&selector->traversal);
  }
  if (auto* group = node.If<Group>()) asides.push_back(&group->value);
  if (auto* summarize = node.If<Summarize>()) {
    for (Pipeline& total : summarize->totals) asides.push_back(&total);
  }
  if (auto* rearrange = node.If<Rearrange>()) asides.push_back(&rearrange->traversal);
  if (auto* expand = node.If<WriteSetExpand>()) asides.push_back(&expand->stored);
  if (auto* meetings = node.If<Meetings>()) asides.push_back(&meetings->then);
  if (auto* outliers = node.If<Outliers>()) asides.push_back(&outliers->edges);
  if (auto* accumulate = node.If<Accumulate>()) asides.push_back(&accumulate->reducer);
  if (auto* merge = node.If<MergeVertex>()) {
    for (Pipeline& scan : merge->scans) asides.push_back(&scan);
  }
  return asides;
}

std::vector<Pipeline*> NestedIn(Node& node) {
  std::vector<Pipeline*> nested = SubqueriesOf(node);
  for (Pipeline* branch : BranchesOf(node)) nested.push_back(branch);
  return nested;
}

std::vector<const Pipeline*> NestedIn(const Node& node) {
  const std::vector<Pipeline*> nested = NestedIn(const_cast<Node&>(node));  // Modifies nothing.
  return {nested.begin(), nested.end()};
}

}  // namespace pastdb::planner
