#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void FuseMeetings(Pipeline& pipeline) {
  if (pipeline.size() < 2) return;
  const auto* source = pipeline[0].If<Vertices>();
  auto* meetings = pipeline[1].If<Meetings>();
  if (source == nullptr || meetings == nullptr || source->keys || !source->labels.objects) return;
  meetings->of_all = true;
  pipeline.erase(pipeline.begin());
}

}  // namespace pastdb::planner
