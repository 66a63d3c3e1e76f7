#include <ranges>
#include <set>

#include "model/limits.h"
#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

// The fields of incoming edges or rows that the rest of a pipeline reads.
struct Needs {
  bool everything = false;
  bool identity = false;
  std::set<std::string> names;

  void Add(const Needs& more) {
    everything |= more.everything;
    identity |= more.identity;
    names.insert(more.names.begin(), more.names.end());
    // Each branch before this point gets a copy, so a huge set would take quadratic memory.
    if (names.size() <= limits::kPropertyNames) return;
    everything = true;
    names.clear();
  }
};

const Needs kWhole{.everything = true, .identity = true};

Needs Prune(Pipeline& pipeline, Needs needs);

FieldNames FieldsIn(const Needs& needs) {
  if (needs.everything) return std::nullopt;
  return std::vector(needs.names.begin(), needs.names.end());
}

FieldNames FieldsOfEdgeIn(Needs needs) {
  if (needs.identity) needs.names.insert({"object", "time", "location"});
  return FieldsIn(needs);
}

void ReadOnly(Needs needs, Expand& expand) {
  if (expand.output != Expand::Output::kEdges && expand.output != Expand::Output::kTrace)
    needs = {};
  expand.properties = FieldsIn(needs);
  expand.ranked = needs.identity && expand.output == Expand::Output::kEdges;
}

Needs NeedsOf(Selector& selector) {
  switch (selector.kind) {
    case Selector::Kind::kProperty:
      return {.names = {selector.property}};
    case Selector::Kind::kId:
      return {.identity = true};
    case Selector::Kind::kSelf:
    case Selector::Kind::kKeys:
    case Selector::Kind::kValues:
      return kWhole;
    case Selector::Kind::kTraversal:
      return Prune(selector.traversal, kWhole);
    default:
      return {};
  }
}

Needs PlaceAndTimeNeeds(const Node& node) {
  return std::visit(
      [](const auto& op) -> Needs {
        if constexpr (requires { op.input_fields; }) {
          return {.names = {op.input_fields.begin(), op.input_fields.end()}};
        } else {
          return {};
        }
      },
      node.op);
}

// Tells a step along a trace what the rest of the query reads of its rows, and what its own
// traversals read of edges. Returns false for any other node.
bool PruneWalk(Node& node, const Needs& after) {
  if (auto* outliers = node.If<Outliers>()) Prune(outliers->edges, after);
  for (EdgeTest& test : EdgeTestsOf(node)) PruneProperties(test);
  if (auto* episodes = node.If<Episodes>(); episodes != nullptr && episodes->value)
    episodes->value_fields = FieldsOfEdgeIn(NeedsOf(*episodes->value));
  return std::visit(
      [&](auto& op) {
        if constexpr (requires { op.access, op.fields; }) op.fields = FieldsIn(after);
        return node.Is<Legs, Stays, Trips, Episodes, Outliers, Meetings>();
      },
      node.op);
}

// Excludes the needs of the node's selectors and tests.
Needs OwnNeeds(Node& node, const Needs& after) {
  if (const auto* properties = node.If<Properties>()) {
    return {properties->names.empty(),
            properties->output != Properties::Output::kValues,
            {properties->names.begin(), properties->names.end()}};
  }
  if (const auto* end = node.If<EdgeEnd>()) {
    if (end->end == EdgeEnd::End::kObject) return {.names = {"object"}};
    if (end->end == EdgeEnd::End::kLocation) return {.names = {"location"}};
    return {.names = {"object", "location"}};
  }
  if (node.Is<MeetingGroups>()) {
    Needs needs;
    for (const Heading& field : MeetingGroups::InputFields()) needs.names.insert(field.name);
    return needs;
  }
  if (const auto* select = node.If<Select>())
    return {.names = {select->names.begin(), select->names.end()}};
  if (const auto* project = node.If<Project>()) return project->bys.empty() ? kWhole : Needs();
  if (auto* group = node.If<Group>()) return Prune(group->value, kWhole);
  if (auto* summarize = node.If<Summarize>()) {
    Needs needs;
    for (Pipeline& total : summarize->totals) needs.Add(Prune(total, kWhole));
    return needs;
  }
  if (auto* expand = node.If<WriteSetExpand>()) return Prune(expand->stored, kWhole);
  if (auto* rearrange = node.If<Rearrange>()) Prune(rearrange->traversal, kWhole);
  if (node.Is<SelectKey, SetLabel, Trail, Path, Unfold, Rearrange, ListFunction, Fold>())
    return kWhole;
  // A write waits behind a barrier with all its edges, so those should carry few properties.
  if (node.Is<Drop>()) return {.identity = true};
  if (node.Is<SetProperties>()) return {after.everything, true, after.names};
  if (const auto* exists = node.If<Exists>();
      exists != nullptr && exists->negated && exists->traversal.empty())
    return {};  // discard() or iterate().
  Needs needs = RoleOf(node) == Role::kPasses || node.Is<Inject, Repeat>() ? after : Needs();
  if (auto* accumulate = node.If<Accumulate>()) {
    const Needs of_members = Prune(accumulate->reducer, kWhole);
    if (accumulate->by_is_key) needs.Add(of_members);
  }
  for (Pipeline* branch : BranchesOf(node))
    needs.Add(Prune(*branch, node.Is<Repeat>() ? kWhole : after));
  return needs;
}

// Works from the last node to the first, and returns the needs of the first.
Needs Prune(Pipeline& pipeline, Needs needs) {
  for (Node& node : std::views::reverse(pipeline)) {
    if (!needs.names.empty()) CheckInterrupts();
    if (auto* expand = node.If<Expand>()) ReadOnly(needs, *expand);
    if (PruneWalk(node, needs)) {
      needs = {};
      continue;
    }
    needs = OwnNeeds(node, needs);
    needs.Add(PlaceAndTimeNeeds(node));
    for (Selector* selector : SelectorsOf(node)) needs.Add(NeedsOf(*selector));
    for (Pipeline* test : TestsOf(node)) needs.Add(Prune(*test, {}));
    needs.identity |= node.Is<Barrier>();  // The write set identifies edges by rank too.
  }
  return needs;
}

}  // namespace

void PruneProperties(Pipeline& pipeline) { Prune(pipeline, kWhole); }

void PruneProperties(EdgeTest& test) { test.fields = FieldsOfEdgeIn(Prune(test.traversal, {})); }

}  // namespace pastdb::planner
