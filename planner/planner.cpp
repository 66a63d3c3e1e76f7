#include "planner/planner.h"

#include <algorithm>

#include "base/parallel.h"
#include "planner/cost_model.h"
#include "planner/fragments.h"
#include "planner/rewrites/rewrites.h"
#include "planner/summary_scan.h"

namespace pastdb::planner {
namespace {

// Several morsels per core even out the load, but each must be worth a handoff to a thread.
std::size_t MorselsFor(const Node& source, double cost) {
  constexpr double kMorselsForEachCore = 8;
  constexpr double kMicrosWorthAMorsel = 500;
  constexpr double kMicrosForEachVertex = 0.05;
  const double worth =
      (cost + (source.estimated_rows * kMicrosForEachVertex)) / kMicrosWorthAMorsel;
  const double most = CoreCount() > 1 ? kMorselsForEachCore * static_cast<double>(CoreCount()) : 1;
  return static_cast<std::size_t>(std::max(1.0, std::min({worth, most, source.estimated_rows})));
}

}  // namespace

Plan PricePlan(Pipeline pipeline, std::vector<EdgeTest> only, bool writes,
               const SourceOptions& source, const storage::Statistics& statistics,
               Topology topology, std::optional<std::size_t> morsels) {
  ForEachPipeline(pipeline, [&](Pipeline& each) {
    for (Node& node : each) {
      if (Access* access = AccessOf(node)) access->window = access->window.Intersect(source.window);
    }
    NarrowToSeen(each);
    UseKnownCounts(each, statistics, !only.empty());
  });

  ChooseSummaryScan(pipeline, only, source.forced, statistics, topology.nodes);

  Plan plan{.only = std::move(only),
            .topology = topology,
            .run_options = source.run_options,
            .writes = writes};
  std::array<Cost, kPartitionsNames.size()> costs;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    costs[i] = ApplyPartitions(pipeline, static_cast<Partitions>(i), statistics, topology.nodes);
    plan.costs[i] = costs[i].expected;
  }
  // A tie goes to a single order, since those are listed first.
  const auto cheapest = std::ranges::min_element(plan.costs) - plan.costs.begin();
  plan.partitions = source.forced.value_or(static_cast<Partitions>(cheapest));
  if (plan.partitions != Partitions::kBoth)
    ApplyPartitions(pipeline, plan.partitions, statistics, topology.nodes);
  const double cost = costs.at(static_cast<std::size_t>(plan.partitions)).at_most;

  PushPrefilter(pipeline);
  if (!morsels) morsels = topology.lacks_copies ? 1 : MorselsFor(pipeline.front(), cost);
  SplitIntoFragments(std::move(pipeline), *morsels, plan);
  const auto number = [&](Node& node) { node.id = plan.nodes++; };
  ForEachNode(plan.scatter.operators, number);
  ForEachNode(plan.gather, number);
  for (EdgeTest& test : plan.only) ForEachNode(test.traversal, number);
  return plan;
}

}  // namespace pastdb::planner
