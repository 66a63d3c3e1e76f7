#include "planner/planner.h"

#include <algorithm>

#include "base/parallel.h"
#include "planner/cost_model.h"
#include "planner/fragments.h"
#include "planner/rewrites/rewrites.h"
#include "planner/steps/logical_plan.h"

namespace pastdb::planner {
namespace {

void Rewrite(Pipeline& pipeline, const storage::Statistics& statistics) {
  IsolateWrites(pipeline);
  TrackLineage(pipeline);
  ForEachPipeline(pipeline, [&](Pipeline& each) { PushKeys(each, statistics.space()); });
  ForEachPipeline(pipeline, PushTimes);
  ForEachPipeline(pipeline, FuseNeighbours);
  ForEachPipeline(pipeline, PushDedups);
  PushLimits(pipeline);
  ForEachPipeline(pipeline, [&](Pipeline& each) { PushCounts(each, statistics); });
  PushMerges(pipeline);
  PruneProperties(pipeline);
}

// Several for each core even out their sizes, but each must be worth handing to another thread.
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

Plan MakePlan(const parser::Expression& query, std::string_view text,
              const storage::Statistics& statistics, std::optional<std::size_t> morsels,
              Machines machines) {
  LogicalPlan logical = BindQuery(query, text, statistics);
  Pipeline& pipeline = logical.pipeline;
  Rewrite(pipeline, statistics);

  Plan plan{.machines = machines,
            .mode = logical.mode,
            .wishes = logical.wishes,
            .writes = logical.mode != Mode::kExplain && AnyWrites(pipeline),
            .headings = std::move(logical.headings),
            .notices = std::move(logical.notices)};
  std::array<Cost, kPartitionsNames.size()> costs;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    costs[i] = ApplyPartitions(pipeline, static_cast<Partitions>(i), statistics, machines.nodes);
    plan.costs[i] = costs[i].expected;
  }
  // A tie goes to one order alone, which is listed first.
  const auto cheapest = std::ranges::min_element(plan.costs) - plan.costs.begin();
  plan.partitions = logical.forced.value_or(static_cast<Partitions>(cheapest));
  if (plan.partitions != Partitions::kBoth)
    ApplyPartitions(pipeline, plan.partitions, statistics, machines.nodes);
  const double cost = costs.at(static_cast<std::size_t>(plan.partitions)).at_most;

  PushPrefilter(pipeline);
  if (!morsels) morsels = machines.lacks_copies ? 1 : MorselsFor(pipeline.front(), cost);
  SplitIntoFragments(std::move(pipeline), *morsels, plan);
  for (Pipeline* part : {&plan.scatter.operators, &plan.gather}) {
    ForEachNode(*part, [&](Node& node) { node.id = plan.nodes++; });
  }
  return plan;
}

}  // namespace pastdb::planner
