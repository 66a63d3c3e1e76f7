#include <algorithm>

#include "planner/plan/aggregate.h"
#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void SkipGroupSorts(Pipeline& pipeline) {
  for (auto node = pipeline.begin(); node != pipeline.end(); ++node) {
    if (!node->Is<SortGroups>()) continue;
    const auto next = std::find_if(node + 1, pipeline.end(), [](const Node& each) {
      return !IsRowWise(each) || Writes(each) || Accumulates(each);
    });
    if (next != pipeline.end() && (next->Is<Count, Total>() || OnlyAggregates(*next)))
      node = pipeline.erase(node);
  }
}

}  // namespace pastdb::planner
