#include <ranges>
#include <set>

#include "model/overloaded.h"
#include "planner/rewrites.h"

namespace pastdb::planner {
namespace {

// What the rest of a pipeline looks at in the edges or rows that reach it.
struct Needs {
  bool everything = false;
  bool identity = false;
  std::set<std::string> names;

  void Add(const Needs& more) {
    everything |= more.everything;
    identity |= more.identity;
    names.insert(more.names.begin(), more.names.end());
  }
};

const Needs kWhole{.everything = true, .identity = true};

// Works from the last node to the first, and returns the needs of the first.
Needs Prune(Pipeline& pipeline, Needs needs) {
  for (Node& node : std::views::reverse(pipeline)) {
    std::visit(
        Overloaded{
            [&](Expand& expand) {
              const bool whole_edges = expand.output == Expand::Output::kEdges ||
                                       expand.output == Expand::Output::kTrace;
              if (!whole_edges) needs = {};
              if (!needs.everything)
                expand.properties.emplace(needs.names.begin(), needs.names.end());
              expand.ranked = needs.identity && expand.output == Expand::Output::kEdges;
              needs = {};
            },
            [&](Values& values) {
              needs = {values.names.empty(), false, {values.names.begin(), values.names.end()}};
            },
            [&](Select& select) { needs = {.names = {select.names.begin(), select.names.end()}}; },
            [&](Not& negation) { needs.Add(Prune(negation.traversal, {})); },
            [](Has&) {},
            [](Dedup&) {},
            [](Sort&) {},
            [](Limit&) {},
            [&](auto&) { needs = {}; },
        },
        node.op);
    for (Selector* selector : SelectorsOf(node)) {
      if (selector->kind == Selector::Kind::kSelf) needs.Add(kWhole);
      if (selector->kind == Selector::Kind::kProperty) needs.names.insert(selector->property);
      if (selector->kind == Selector::Kind::kTraversal)
        needs.Add(Prune(selector->traversal, kWhole));
    }
  }
  return needs;
}

}  // namespace

void PruneProperties(Pipeline& pipeline) { Prune(pipeline, {.everything = true}); }

}  // namespace pastdb::planner
