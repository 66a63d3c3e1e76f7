#include <algorithm>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void PushPrefilter(Pipeline& pipeline) {
  auto* source = pipeline.front().If<Vertices>();
  if (source == nullptr || source->keys || !source->labels.objects) return;
  const auto next = std::find_if(pipeline.begin() + 1, pipeline.end(), [](const Node& node) {
    return !node.Is<Has, Exists, SetLabel, Trail>();
  });
  const Clones* clones = next == pipeline.end() ? nullptr : next->If<Clones>();
  if (clones != nullptr && !clones->access.Regroups(Label::kObject)) source->prefilter = *clones;
}

}  // namespace pastdb::planner
