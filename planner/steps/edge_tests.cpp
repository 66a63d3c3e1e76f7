#include "planner/steps/edge_tests.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/text.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

bool IsEdgeFilter(const Node& node) { return node.Is<Has, Within, Exists, Where>(); }

// Such a traversal runs on any node, in any order and any number of times, so it must depend on its
// edge alone.
template <typename Bind>
Pipeline BindOnEdge(const parser::Expression& expression, std::string_view what, Scope& scope,
                    Bind bind) {
  const std::map<std::string, Stream> outer = std::exchange(scope.labels, {});
  Binder binder(scope, Binder(scope, {}).EdgeStream());
  Pipeline pipeline = bind(binder);
  const std::map<std::string, Stream> own = std::exchange(scope.labels, outer);
  ForEachNode(pipeline, [&](Node& node) {
    if (Writes(node) || Accumulates(node) || DrawsLots(node)) {
      scope.literals.Fail(expression.span,
                          "{} may not write, fill a side effect or draw at random; do that in a "
                          "step of the query itself",
                          what);
    }
    if (!node.Is<Select>()) return;
    for (const std::string& name : node.If<Select>()->names) {
      if (!outer.contains(name) || own.contains(name)) continue;
      scope.literals.Fail(expression.span,
                          "{} sees only its edge, and not the label {}; start from outV() for the "
                          "edge's object",
                          what, Quoted(name));
    }
  });
  return pipeline;
}

// The `edges` of a SubgraphStrategy.
const parser::Expression& EdgesOfStrategy(const parser::Expression& strategy,
                                          const Literals& literals) {
  if (strategy.calls.size() != 1 || strategy.calls[0].name != "SubgraphStrategy") {
    literals.Fail(strategy.span,
                  "of Gremlin's strategies, pastdb has only SubgraphStrategy(edges: test); leave "
                  "this one out");
  }
  const parser::Expression* edges = nullptr;
  for (const parser::Argument& setting : strategy.calls[0].arguments) {
    // With every vertex visible, checkAdjacentVertices changes nothing.
    if (setting.name == "checkAdjacentVertices" || setting.value.literal.type() == Type::kNull)
      continue;
    if (setting.name != "edges") {
      literals.Fail(setting.is_named ? setting.name_span : setting.value.span,
                    "SubgraphStrategy hides only edges, as in SubgraphStrategy(edges: "
                    "outV().has('kind', 'car'))");
    }
    edges = &setting.value;
  }
  if (edges == nullptr)
    literals.Fail(strategy.span, "give a test, as in SubgraphStrategy(edges: has('speed', gt(0)))");
  return *edges;
}

}  // namespace

bool HidesEdges(const parser::Call& call) {
  return call.name == "only" || call.name == "withStrategies";
}

std::vector<EdgeTest> BindOnly(std::span<const parser::Call> calls, Scope& scope) {
  const Literals& literals = scope.literals;
  std::vector<EdgeTest> only;
  for (const parser::Call& call : calls) {
    if (call.name == "only" && (call.arguments.size() != 1 || call.arguments[0].is_named))
      literals.Fail(call.span, "only() takes one test, as in g.only(has('confidence', gte(0.8)))");
    for (const parser::Argument& argument : call.arguments) {
      const parser::Expression& given =
          call.name == "only" ? argument.value : EdgesOfStrategy(argument.value, literals);
      for (EdgeTest& test : BindEdgeTests(given, "only()", scope)) {
        ForEachNode(test.traversal, [&](Node& node) {
          if (AccessOf(node) == nullptr && !node.Is<Restart>()) return;
          literals.Fail(given.span,
                        "only() may read an edge and its two vertices, but no other edges; store "
                        "what it needs as a property first");
        });
        only.push_back(std::move(test));
      }
    }
  }
  return only;
}

std::vector<EdgeTest> BindEdgeTests(const parser::Expression& test, std::string_view what,
                                    Scope& scope) {
  if (!IsTraversal(test) || NamesPredicate(test)) {
    scope.literals.Fail(test.span, "{} takes steps that test an edge, such as has('speed', gt(5))",
                        what);
  }
  Pipeline nodes = BindOnEdge(test, what, scope, [&](Binder& binder) { return binder.Test(test); });
  // Each leading filter is a test of its own, since one that reads little is run faster.
  const auto rest = std::ranges::find_if_not(nodes, IsEdgeFilter);
  std::vector<EdgeTest> tests;
  for (const Node& filter : std::span(nodes.begin(), rest)) tests.push_back({{filter}});
  if (rest != nodes.end()) tests.push_back({{rest, nodes.end()}});
  return tests;
}

Selector BindEdgeSelector(const parser::Expression& by, std::string_view what, Scope& scope) {
  const Pipeline picks = BindOnEdge(
      by, what, scope, [&](Binder& binder) { return Pipeline{{Pick{binder.ToSelector(by)}}}; });
  return picks.front().If<Pick>()->by;
}

bool GivesObjectsOfFilteredEdges(std::span<const Node> nodes) {
  const auto last_move = [](std::span<const Node> before) {
    while (!before.empty() && RoleOf(before.back()) == Role::kPasses)
      before = before.first(before.size() - 1);
    return before;
  };
  const std::span to_objects = last_move(nodes);
  if (to_objects.empty() || !to_objects.back().Is<EdgeEnd, Select, Properties>()) return false;
  const std::span filtered = to_objects.first(to_objects.size() - 1);
  std::span to_edges = last_move(filtered);
  const std::span filters = filtered.subspan(to_edges.size());
  if (!to_edges.empty() && to_edges.back().Is<Restart>())
    to_edges = to_edges.back().If<Restart>()->source;
  return !to_edges.empty() && to_edges.back().Is<Expand>() &&
         !to_edges.back().If<Expand>()->only_last && std::ranges::any_of(filters, IsEdgeFilter);
}

}  // namespace pastdb::planner
