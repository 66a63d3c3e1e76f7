#include "planner/fragments.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "planner/plan/aggregate.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

// Such an operator scans a whole order regardless of its input, and parallelizes the scan itself.
bool ScansAnOrder(const Node& node) {
  Pipeline copy{node};
  bool scans = false;
  ForEachNode(copy, [&](Node& each) {
    const Access* access = AccessOf(each);
    if (access == nullptr) return;
    Labels from{true, each.Is<Similar, Contacts, Meetings>()};
    if (const auto* similar = each.If<Similar>()) scans |= similar->sweeps;
    if (const auto* expand = each.If<Expand>()) from = expand->from;
    if (const auto* times = each.If<CountTimes>()) from = times->from;
    scans |= (from.objects && access->Regroups(Label::kObject)) ||
             (from.locations && access->Regroups(Label::kLocation));
  });
  return scans;
}

std::optional<Node> TakePartial(Node& node);

// Splits the value traversal's first aggregate. The nodes before it go into the partial form.
std::optional<Node> TakePartial(Group& group) {
  const auto total = std::ranges::find_if_not(group.value, IsRowWise);
  if (total == group.value.end() || !total->Is<Count, Total, GroupCount>()) return std::nullopt;
  std::optional<Node> partial_total = TakePartial(*total);
  if (!partial_total) return std::nullopt;
  Group partial{std::exchange(group.by, {Selector::Kind::kGroup}),
                {group.value.begin(), total},
                Group::Stage::kPartial};
  partial.value.push_back(std::move(*partial_total));
  group.value.erase(group.value.begin(), total);
  group.stage = Group::Stage::kFinal;
  return Node{std::move(partial)};
}

// The final form reads the keys and the totals' states from the rows of the partial form.
Summarize TakePartial(Summarize& summarize) {
  Summarize partial = summarize;
  partial.stage = Summarize::Stage::kPartial;
  summarize.stage = Summarize::Stage::kFinal;
  for (std::size_t i = 0; i < summarize.bys.size(); ++i)
    summarize.bys[i] = {Selector::Kind::kProperty, summarize.names[i]};
  for (Pipeline& total : summarize.totals)
    total.erase(total.begin(), total.begin() + std::ssize(AggregateOf(total)->input));
  return partial;
}

// Whether the node's output for a morsel depends on that morsel alone.
bool StaysInMorsel(const Node& node) {
  const auto* summarize = node.If<Summarize>();
  return IsRowWise(node) || (summarize != nullptr && summarize->clustered_by);
}

// Returns the partial form of `node` that each morsel can run, if there is one, and turns `node`
// into the final form.
std::optional<Node> TakePartial(Node& node) {
  if (auto* group = node.If<Group>()) return TakePartial(*group);
  if (OnlyAggregates(node)) return Node{TakePartial(*node.If<Summarize>()), node.estimated_rows};
  Node partial = node;
  if (node.Is<Count>()) {
    node.op = Total{};
  } else if (auto* limit = partial.If<Limit>()) {
    *limit = {limit->end()};
  } else if (auto* counts = partial.If<GroupCount>()) {
    counts->partial = true;
    node.op = GroupCount{.in_pieces = counts->in_pieces};
  } else if (auto* dedup = partial.If<Dedup>()) {
    dedup->partial = true;
  } else if (const auto* sort = node.If<Sort>()) {
    // A second shuffle would favour the survivors of small morsels.
    if (sort->limit == kNoLimit ||
        std::ranges::count(sort->bys, Selector::Kind::kRandom, &Selector::kind) > 0) {
      return std::nullopt;
    }
  } else if (auto* sample = node.If<Sample>()) {
    partial.If<Sample>()->stage = Sample::Stage::kPartial;
    *sample = {.count = sample->count, .stage = Sample::Stage::kFinal};
  } else if (const auto* groups = node.If<SortGroups>()) {
    if (groups->limit == kNoLimit) return std::nullopt;
  } else if (const auto* total = node.If<Total>()) {
    // Each partial sum of doubles would be rounded.
    if (total->function < Total::Function::kMin) return std::nullopt;
  } else if (!node.Is<Tail>()) {
    return std::nullopt;
  }
  return partial;
}

// A sweep has parallel tasks of its own. They take over what a morsel could run of the nodes after.
void MoveIntoSweeps(Pipeline& pipeline) {
  for (auto node = pipeline.begin(); node != pipeline.end(); ++node) {
    auto* meetings = node->If<Meetings>();
    if (meetings == nullptr) continue;
    auto end = std::find_if(node + 1, pipeline.end(), [](const Node& each) {
      return !IsRowWise(each) || ScansAnOrder(each);
    });
    meetings->then.assign(std::make_move_iterator(node + 1), std::make_move_iterator(end));
    end = pipeline.erase(node + 1, end);
    if (end == pipeline.end() || ScansAnOrder(*end)) continue;
    if (auto partial = TakePartial(*end)) meetings->then.push_back(std::move(*partial));
  }
}

}  // namespace

void SplitIntoFragments(Pipeline pipeline, std::size_t morsels, Plan& plan) {
  MoveIntoSweeps(pipeline);
  const auto* source = pipeline.front().If<Vertices>();
  // The first fragment runs on its vertices' nodes, but writes run on the node that got the query.
  const bool spans_nodes = plan.topology.is_cluster && source != nullptr &&
                           (!source->keys || source->keys->size() > 1 || plan.writes);
  const auto end = morsels == 1 && !spans_nodes
                       ? pipeline.end()
                       : std::ranges::find_if(pipeline, [](const Node& node) {
                           return !StaysInMorsel(node) || ScansAnOrder(node);
                         });
  if (!spans_nodes && (morsels == 1 || end - pipeline.begin() <=
                                           (end != pipeline.end() && ScansAnOrder(*end) ? 1 : 0))) {
    plan.scatter = {std::move(pipeline)};
    return;
  }
  plan.gather.assign(std::make_move_iterator(end), std::make_move_iterator(pipeline.end()));
  pipeline.erase(end, pipeline.end());
  if (!plan.gather.empty() && !ScansAnOrder(plan.gather.front())) {
    if (auto partial = TakePartial(plan.gather.front())) pipeline.push_back(std::move(*partial));
  }
  plan.scatter = {std::move(pipeline), morsels};
}

}  // namespace pastdb::planner
