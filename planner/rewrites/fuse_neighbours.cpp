#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {

void FuseNeighbours(Pipeline& pipeline) {
  using End = EdgeEnd::End;
  for (auto node = pipeline.begin(); pipeline.end() - node > 1; ++node) {
    Expand* expand = node->If<Expand>();
    const EdgeEnd* next = node[1].If<EdgeEnd>();
    if (expand == nullptr || next == nullptr || expand->output != Expand::Output::kEdges) continue;
    const End end = next->end;
    if ((end == End::kObject && !expand->from.objects) ||
        (end == End::kLocation && !expand->from.locations) || end == End::kOtherThanOrigin) {
      expand->output = Expand::Output::kNeighbours;
      node = pipeline.erase(node + 1) - 1;
      if (end == End::kOtherThanOrigin) node = pipeline.erase(node - 1);  // The origin's SetLabel.
    }
  }
}

}  // namespace pastdb::planner
