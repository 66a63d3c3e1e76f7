#include <algorithm>
#include <ranges>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

bool GivesOneOrMoreForEach(const Node& node) {
  return node.Is<EdgeEnd, SetLabel, Trail, Project>();
}

void Push(Pipeline& pipeline, std::uint64_t wanted) {
  for (Node& node : std::views::reverse(pipeline)) {
    // Only the first result of a test or selector traversal is used.
    for (Pipeline* aside : SubqueriesOf(node))
      Push(*aside, node.Is<WriteSetExpand, Outliers>() ? kNoLimit : 1);
    for (Pipeline* branch : BranchesOf(node))
      Push(*branch, node.Is<Repeat>() ? kNoLimit : std::max<std::uint64_t>(wanted, 1));
    if (const auto* limit = node.If<Limit>()) {
      wanted = Limit{std::min(wanted, limit->count), limit->skip}.end();
      continue;
    }
    if (auto* expand = node.If<Expand>()) expand->limit = wanted;
    if (auto* sort = node.If<Sort>()) sort->limit = wanted;
    if (auto* sort = node.If<SortGroups>()) sort->limit = wanted;
    if (auto* similar = node.If<Similar>()) similar->limit = wanted;
    if (auto* flows = node.If<Flows>()) flows->limit = wanted;
    if (!GivesOneOrMoreForEach(node)) wanted = kNoLimit;
  }
}

}  // namespace

void PushLimits(Pipeline& pipeline) { Push(pipeline, kNoLimit); }

}  // namespace pastdb::planner
