#include "planner/explain.h"

#include <cmath>

#include <fmt/ranges.h>

#include "base/text.h"
#include "planner/operator_summary.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

double Rounded(double number) { return std::round(number * 1000) / 1000; }

Map Entry(std::string name, std::string detail) {
  Map entry;
  entry.emplace_back("operator", std::move(name));
  entry.emplace_back("detail", std::move(detail));
  return entry;
}

void AppendEntries(const Pipeline& pipeline, std::span<const Measures> measures, List& entries) {
  for (const Node& node : pipeline) {
    const OperatorSummary description = SummaryOf(node);
    Map entry = Entry(description.name, fmt::format("{}", fmt::join(description.details, ", ")));
    entry.emplace_back("estimatedRows", static_cast<std::int64_t>(std::ceil(node.estimated_rows)));
    if (!measures.empty()) {
      const Measures& measured = measures[node.id];
      entry.emplace_back("rows", static_cast<std::int64_t>(measured.rows));
      entry.emplace_back("bytesRead", static_cast<std::int64_t>(measured.bytes_read));
      if (measured.bytes_spilled > 0)
        entry.emplace_back("bytesSpilled", static_cast<std::int64_t>(measured.bytes_spilled));
      entry.emplace_back("millis", Rounded(measured.millis));
    }
    List children;
    for (const auto& [name, detail] : description.reads) children.emplace_back(Entry(name, detail));
    for (const Pipeline* nested : NestedIn(node)) AppendEntries(*nested, measures, children);
    if (!children.empty()) entry.emplace_back("children", std::move(children));
    entries.emplace_back(std::move(entry));
  }
}

}  // namespace

Value Explain(const Plan& plan, std::span<const Measures> measures, std::uint64_t network_bytes) {
  Map costs;
  for (std::size_t i = 0; i < plan.costs.size(); ++i) {
    costs.emplace_back(std::string(kPartitionsNames[i]), Rounded(plan.costs[i]));
  }
  List entries;
  AppendEntries(plan.scatter.operators, measures, entries);
  const bool travels =
      plan.topology.is_cluster && plan.scatter.operators[0].If<Vertices>() != nullptr;
  if (plan.scatter.morsels > 1 || travels) {
    Map exchange = Entry(
        "Exchange", fmt::format("gather {} in order{}", CountOf(plan.scatter.morsels, "share"),
                                travels ? ", from each node that has vertices to start from" : ""));
    exchange.emplace_back("children", std::exchange(entries, {}));
    entries.emplace_back(std::move(exchange));
  }
  AppendEntries(plan.gather, measures, entries);
  for (const EdgeTest& test : plan.only) {
    List children;
    AppendEntries(test.traversal, measures, children);
    Map only = Entry("Only", "in every read of edges");
    only.emplace_back("children", std::move(children));
    entries.emplace_back(std::move(only));
  }
  Map map;
  map.emplace_back("partitions",
                   std::string(kPartitionsNames.at(static_cast<std::size_t>(plan.partitions))));
  map.emplace_back("costs", std::move(costs));
  map.emplace_back("plan", std::move(entries));
  if (!plan.topology.is_cluster) return map;
  map.emplace_back("nodes", static_cast<std::int64_t>(plan.topology.nodes));
  if (!measures.empty()) map.emplace_back("networkBytes", static_cast<std::int64_t>(network_bytes));
  return map;
}

}  // namespace pastdb::planner
