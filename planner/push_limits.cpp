#include <algorithm>
#include <ranges>

#include "planner/rewrites.h"

namespace pastdb::planner {
namespace {

void Push(Pipeline& pipeline, std::uint64_t wanted) {
  for (Node& node : std::views::reverse(pipeline)) {
    // Only the first result of a nested traversal counts.
    for (Pipeline* nested : NestedIn(node)) Push(*nested, 1);
    if (const auto* limit = node.If<Limit>()) {
      wanted = std::min(wanted, limit->count);
      continue;
    }
    if (auto* expand = node.If<Expand>()) expand->limit = wanted;
    if (auto* sort = node.If<Sort>()) sort->limit = wanted;
    if (auto* similar = node.If<Similar>()) similar->limit = wanted;
    if (node.If<EdgeEnd>() == nullptr) wanted = kNoLimit;
  }
}

}  // namespace

void PushLimits(Pipeline& pipeline) { Push(pipeline, kNoLimit); }

}  // namespace pastdb::planner
