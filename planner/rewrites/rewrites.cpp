#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void Rewrite(Pipeline& pipeline, Space space) {
  IsolateSideEffects(pipeline);
  IsolateWrites(pipeline);
  ForEachPipeline(pipeline, PushLabelledTimes);
  TrackLineage(pipeline);
  ForEachPipeline(pipeline, [&](Pipeline& each) { PushKeys(each, space); });
  ForEachPipeline(pipeline, PushTimes);
  ForEachPipeline(pipeline, FuseNeighbours);
  ForEachPipeline(pipeline, PushDedups);
  FuseMeetings(pipeline);
  UnfoldGroups(pipeline);
  ForEachPipeline(pipeline, SkipGroupSorts);
  PushLimits(pipeline);
  ForEachPipeline(pipeline, PushLimitsByTime);
  ForEachPipeline(pipeline, PushCounts);
  PushMerges(pipeline);
  ForEachPipeline(pipeline, PushUnfolds);
  PruneProperties(pipeline);
}

TimeRange Rewrite(std::vector<EdgeTest>& only) {
  TimeRange window;
  std::erase_if(only, [&](const EdgeTest& test) {
    const auto times = test.traversal.size() == 1 ? TimesKeptBy(test.traversal[0]) : std::nullopt;
    if (times) window = window.Intersect(*times);
    return times.has_value();
  });
  for (EdgeTest& test : only) {
    TrackLineage(test.traversal);
    PruneProperties(test);
  }
  return window;
}

bool RewritesReadValuesOf(const Node& node) {
  const Has* has = node.If<Has>();
  return has == nullptr ? node.Is<Within>() : PushKeysReads(*has) || PushTimesReads(*has);
}

}  // namespace pastdb::planner
