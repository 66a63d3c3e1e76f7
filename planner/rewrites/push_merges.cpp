#include <algorithm>
#include <cstdint>

#include "planner/plan/aggregate.h"
#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

// How the rest of a pipeline treats traversers that have a bulk.
enum class Bulks : std::uint8_t {
  kRefused,
  kIgnored,  // It deduplicates and may end early, so waiting to merge could be slower.
  kCounted,
};

bool TakesBulks(const Node& node) {
  if (const auto* barrier = node.If<Barrier>()) return !barrier->singly;
  if (const auto* accumulate = node.If<Accumulate>())
    return accumulate->reducer[0].Is<GroupCount>();
  return IsRowWise(node) || node.Is<Dedup, Declare>();
}

bool MayRepeatVertices(std::span<const Node> before) {
  for (auto node = before.rbegin(); node != before.rend() && !node->Is<Dedup>(); ++node) {
    if (RoleOf(*node) != Role::kPasses) return !node->Is<Vertices, Inject>();
  }
  return false;
}

void MergeBefore(Pipeline& pipeline, Bulks bulks) {
  for (auto node = pipeline.end(); node != pipeline.begin();) {
    --node;
    const bool counts = node->Is<Cap, Count, Total, GroupCount>() || OnlyAggregates(*node);
    if (DrawsLots(*node) || Writes(*node) || !(counts || node->Is<Repeat>() || TakesBulks(*node))) {
      bulks = Bulks::kRefused;
    } else if (counts) {
      bulks = Bulks::kCounted;
    } else if (node->Is<Dedup>()) {
      bulks = std::max(bulks, Bulks::kIgnored);
    } else if (auto* repeat = node->If<Repeat>()) {
      if (!std::ranges::all_of(repeat->body, TakesBulks)) bulks = Bulks::kRefused;
      repeat->merges = bulks != Bulks::kRefused;
    }
    for (Pipeline* branch : BranchesOf(*node)) MergeBefore(*branch, bulks);
    for (Pipeline* aside : SubqueriesOf(*node)) MergeBefore(*aside, Bulks::kRefused);
    if (bulks == Bulks::kCounted && AccessOf(*node) != nullptr &&
        MayRepeatVertices({pipeline.begin(), node})) {
      node = pipeline.insert(node, {Merge{}});
    }
  }
}

}  // namespace

void PushMerges(Pipeline& pipeline) { MergeBefore(pipeline, Bulks::kRefused); }

}  // namespace pastdb::planner
