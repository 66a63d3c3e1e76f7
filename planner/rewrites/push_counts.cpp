#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

// The row count after the first `end` nodes, if the statistics know it exactly.
std::optional<std::uint64_t> KnownCount(const Pipeline& pipeline, std::size_t end,
                                        const storage::Statistics& statistics) {
  const auto* source = pipeline[0].If<Vertices>();
  if (source == nullptr || source->keys || end > 2) return std::nullopt;
  if (end == 1) {
    if (source->labels.objects && !source->labels.locations) return statistics.objects();
    if (!source->labels.objects && source->labels.locations && !statistics.HasRawPoints())
      return static_cast<std::uint64_t>(statistics.Locations());
    return std::nullopt;
  }
  const auto* expand = pipeline[1].If<Expand>();
  if (expand == nullptr || expand->only_last || !expand->bounds.empty()) return std::nullopt;
  const auto edges = statistics.ExactEdges(expand->access.window);
  if (!edges) return std::nullopt;
  std::uint64_t count = 0;
  for (const Label label : {Label::kObject, Label::kLocation}) {
    if (source->labels.Has(label) && expand->from.Has(label)) count += *edges;
  }
  return count;
}

void CountEdgesOf(Node& node) {
  if (auto* expand = node.If<Expand>(); expand != nullptr && !expand->only_last)
    expand->output = Expand::Output::kCount;
  if (!IsRowWise(node)) return;
  for (Pipeline* branch : BranchesOf(node)) {
    if (!branch->empty()) CountEdgesOf(branch->back());
  }
}

}  // namespace

void PushCounts(Pipeline& pipeline) {
  for (std::size_t i = 1; i < pipeline.size(); ++i) {
    if (pipeline[i].Is<Count>()) CountEdgesOf(pipeline[i - 1]);
  }
}

void UseKnownCounts(Pipeline& pipeline, const storage::Statistics& statistics, bool has_only) {
  for (std::size_t i = 1; i < pipeline.size() && (i == 1 || !has_only); ++i) {
    if (pipeline[i].If<Count>() == nullptr) continue;
    if (const auto count = KnownCount(pipeline, i, statistics)) {
      pipeline.erase(pipeline.begin(), pipeline.begin() + static_cast<std::ptrdiff_t>(i));
      pipeline[0] = {Inject{{static_cast<std::int64_t>(*count)}, Inject::Origin::kStatistics}};
      i = 0;
    }
  }
}

}  // namespace pastdb::planner
