#include <algorithm>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

bool GivesNeighbours(const Node& node) {
  const auto* expand = node.If<Expand>();
  return expand != nullptr && expand->output == Expand::Output::kNeighbours &&
         expand->bounds.empty();
}

bool DropsRepeats(const Node& node) {
  return node.Is<Dedup>() && node.If<Dedup>()->by.kind == Selector::Kind::kSelf;
}

void SkipDistinctSource(Pipeline& pipeline) {
  if (pipeline.empty() || !pipeline[0].Is<Vertices>() || pipeline[0].If<Vertices>()->keys) return;
  const auto end = std::find_if(pipeline.begin() + 1, pipeline.end(),
                                [](const Node& node) { return RoleOf(node) != Role::kPasses; });
  pipeline.erase(std::remove_if(pipeline.begin(), end, DropsRepeats), end);
}

// How many distinct neighbours there are does not depend on their order.
void SkipSorting(Pipeline& pipeline) {
  for (std::size_t i = 2; i < pipeline.size(); ++i) {
    if (pipeline[i].Is<Count>() && DropsRepeats(pipeline[i - 1]) &&
        GivesNeighbours(pipeline[i - 2]))
      pipeline[i - 2].If<Expand>()->in_any_order = true;
  }
}

}  // namespace

// Safe even for ordering: a repeated vertex only yields neighbours that were already seen.
void PushDedups(Pipeline& pipeline) {
  SkipDistinctSource(pipeline);
  SkipSorting(pipeline);
  for (std::size_t i = pipeline.size(); i-- > 2;) {
    if (DropsRepeats(pipeline[i]) && GivesNeighbours(pipeline[i - 1]) &&
        GivesNeighbours(pipeline[i - 2])) {
      pipeline.insert(pipeline.begin() + static_cast<std::ptrdiff_t>(i) - 1, {Dedup{}});
    }
  }
}

}  // namespace pastdb::planner
