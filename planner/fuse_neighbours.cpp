#include "planner/rewrites.h"

namespace pastdb::planner {

void FuseNeighbours(Pipeline& pipeline) {
  for (std::size_t i = 0; i + 1 < pipeline.size(); ++i) {
    Expand* expand = pipeline[i].If<Expand>();
    const EdgeEnd* end = pipeline[i + 1].If<EdgeEnd>();
    if (expand == nullptr || end == nullptr || expand->from.Has(end->end)) continue;
    expand->output = Expand::Output::kNeighbours;
    pipeline.erase(pipeline.begin() + static_cast<std::ptrdiff_t>(i) + 1);
  }
}

}  // namespace pastdb::planner
