#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void Rewrite(Pipeline& pipeline, Space space) {
  IsolateWrites(pipeline);
  TrackLineage(pipeline);
  ForEachPipeline(pipeline, [&](Pipeline& each) { PushKeys(each, space); });
  ForEachPipeline(pipeline, PushTimes);
  ForEachPipeline(pipeline, FuseNeighbours);
  ForEachPipeline(pipeline, PushDedups);
  PushLimits(pipeline);
  ForEachPipeline(pipeline, PushCounts);
  PushMerges(pipeline);
  PruneProperties(pipeline);
}

// PushKeys and PushTimes turn these filters into lookups, regions and windows.
bool RewritesReadValuesOf(const Node& node) {
  const Has* has = node.If<Has>();
  if (has == nullptr) return node.Is<Within>();
  const std::string& name = has->by.property;
  return has->by.kind == Selector::Kind::kId || has->by.kind == Selector::Kind::kLabel ||
         name == "key" || name == "object" || name == "location" || name == "time";
}

}  // namespace pastdb::planner
