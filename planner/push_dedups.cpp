#include "planner/rewrites.h"

namespace pastdb::planner {
namespace {

bool GivesNeighbours(const Node& node) {
  const auto* expand = node.If<Expand>();
  return expand != nullptr && expand->output == Expand::Output::kNeighbours;
}

}  // namespace

// A vertex that comes again has only neighbours that came before, so even the order is kept.
void PushDedups(Pipeline& pipeline) {
  for (std::size_t i = pipeline.size(); i-- > 2;) {
    const auto* dedup = pipeline[i].If<Dedup>();
    if (dedup != nullptr && dedup->by.kind == Selector::Kind::kSelf &&
        GivesNeighbours(pipeline[i - 1]) && GivesNeighbours(pipeline[i - 2])) {
      pipeline.insert(pipeline.begin() + static_cast<std::ptrdiff_t>(i) - 1, {Dedup{}});
    }
  }
}

}  // namespace pastdb::planner
