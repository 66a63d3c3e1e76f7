#include "planner/fragments.h"

#include <algorithm>
#include <iterator>

#include "planner/nodes.h"

namespace pastdb::planner {
namespace {

// Such an operator scans a whole order whatever its input, and does so on all cores itself.
bool ScansAnOrder(const Node& node) {
  Pipeline copy{node};
  bool scans = false;
  ForEachNode(copy, [&](Node& each) {
    const Access* access = AccessOf(each);
    if (access == nullptr) return;
    const auto* expand = each.If<Expand>();
    const Labels from =
        expand != nullptr ? expand->from : Labels{true, each.Is<Similar, Contacts>()};
    scans |= (from.objects && access->Regroups(Label::kObject)) ||
             (from.locations && access->Regroups(Label::kLocation));
  });
  return scans;
}

bool HasPartialForm(const Node& node) {
  if (const auto* sort = node.If<Sort>()) return sort->limit != kNoLimit;
  // A sum of doubles would depend on the number of shares.
  if (const auto* total = node.If<Total>()) return total->function >= Total::Function::kMin;
  return node.Is<Dedup, Limit, Tail, Count, GroupCount>();
}

// Lets each share do part of the work of `next`, the first node to see all shares.
void AddPartial(Node& next, Pipeline& scatter) {
  if (!HasPartialForm(next) || ScansAnOrder(next)) return;
  scatter.push_back(next);
  if (next.Is<Count>()) {
    next.op = Total{};
  } else if (auto* limit = scatter.back().If<Limit>()) {
    *limit = {limit->end()};
  } else if (auto* partial = scatter.back().If<GroupCount>()) {
    partial->partial = true;
    next.op = GroupCount{};
  }
}

}  // namespace

void SplitIntoFragments(Pipeline pipeline, std::size_t shares, Plan& plan) {
  const auto* source = pipeline.front().If<Vertices>();
  // A first fragment runs where its vertices are, but writes are made where the query arrived.
  const bool spans_nodes = plan.machines.is_cluster && source != nullptr &&
                           (!source->keys || source->keys->size() > 1 || plan.writes);
  const auto end = shares == 1 && !spans_nodes
                       ? pipeline.end()
                       : std::ranges::find_if(pipeline, [](const Node& node) {
                           return !IsRowWise(node) || ScansAnOrder(node);
                         });
  if (!spans_nodes && (shares == 1 || end - pipeline.begin() <=
                                          (end != pipeline.end() && ScansAnOrder(*end) ? 1 : 0))) {
    plan.scatter = {std::move(pipeline)};
    return;
  }
  plan.gather.assign(std::make_move_iterator(end), std::make_move_iterator(pipeline.end()));
  pipeline.erase(end, pipeline.end());
  if (!plan.gather.empty()) AddPartial(plan.gather.front(), pipeline);
  plan.scatter = {std::move(pipeline), shares};
}

}  // namespace pastdb::planner
