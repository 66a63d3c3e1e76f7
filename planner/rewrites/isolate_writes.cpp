#include <utility>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

Node ThroughWriteSet(Expand expand) {
  const bool gives_neighbours = expand.output == Expand::Output::kNeighbours;
  expand.output = Expand::Output::kEdges;
  expand.ignores_only = true;
  return {WriteSetExpand{{{std::move(expand)}}, gives_neighbours}};
}

void Isolate(Pipeline& pipeline, bool has_written) {
  Pipeline isolated;
  const auto add_barrier = [&] {
    if (isolated.empty() || !isolated.back().Is<Barrier>()) isolated.push_back({Barrier{}});
  };
  for (Node& node : pipeline) {
    const bool writes = Writes(node);
    // A nested pipeline runs many times, so even its first step may follow a write.
    has_written |= writes;
    for (Pipeline* nested : NestedIn(node)) Isolate(*nested, has_written);
    const auto* expand = node.If<Expand>();
    if (has_written && expand != nullptr && expand->output != Expand::Output::kTrace)
      node = ThroughWriteSet(*expand);
    if (writes) add_barrier();
    isolated.push_back(std::move(node));
    if (writes) add_barrier();
  }
  pipeline = std::move(isolated);
}

}  // namespace

void IsolateWrites(Pipeline& pipeline) {
  if (AnyWrites(pipeline)) Isolate(pipeline, false);
}

}  // namespace pastdb::planner
