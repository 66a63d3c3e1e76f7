#include <set>
#include <utility>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

// The parts of a traverser's lineage that the rest of a query reads.
struct Reads {
  bool path = false;
  std::set<std::string> labels;

  void Add(const Reads& more) {
    path |= more.path;
    labels.insert(more.labels.begin(), more.labels.end());
  }

  void AddOwn(const Node& node) {
    path |= node.Is<Path>();
    if (const auto* select = node.If<Select>()) {
      path |= select->pop != Select::Pop::kLast;
      labels.insert(select->names.begin(), select->names.end());
    } else if (const auto* end = node.If<EdgeEnd>()) {
      path |= end->end == EdgeEnd::End::kOtherThanInPath;
      if (end->end == EdgeEnd::End::kOtherThanOrigin) labels.emplace(kOriginLabel);
    }
  }
};

bool ExtendsPaths(const Node& node) {
  if (const auto* vertices = node.If<Vertices>()) return !vertices->is_hidden;
  if (const auto* inject = node.If<Inject>()) return inject->origin != Inject::Origin::kStart;
  return RoleOf(node) == Role::kMaps || RoleOf(node) == Role::kReduces;
}

Reads Track(Pipeline& pipeline, Reads reads);

// Returns what this node and the later ones read.
Reads TrackInside(Node& node, Reads after) {
  const Role role = RoleOf(node);
  if (node.Is<Repeat>()) {
    // In a later iteration, any read in the loop may follow any step of the loop.
    for (Pipeline* nested : NestedIn(node))
      ForEachNode(*nested, [&](const Node& each) { after.AddOwn(each); });
  }
  Reads before =
      role == Role::kReduces || (role == Role::kBranches && !node.Is<Repeat>()) ? Reads() : after;
  for (Pipeline* branch : BranchesOf(node))
    before.Add(Track(*branch, role == Role::kBranches ? after : Reads()));
  for (Pipeline* aside : SubqueriesOf(node)) {
    const Reads inside = Track(*aside, {});
    // These start their traversals from bare values, not from the traverser.
    if (!node.Is<Select, Path, Properties, Rearrange>()) {
      before.Add(inside);
    } else if (inside.path && !node.Is<Rearrange>()) {
      aside->insert(aside->begin(), {Trail{}});
    }
  }
  before.AddOwn(node);
  return before;
}

// Works from the last node to the first.
Reads Track(Pipeline& pipeline, Reads reads) {
  for (auto node = pipeline.end(); node != pipeline.begin();) {
    if (!reads.labels.empty()) CheckInterrupts();  // They are copied for each branch.
    if (auto* set_label = (--node)->If<SetLabel>()) {
      set_label->is_selected = reads.labels.erase(set_label->label) > 0;
      set_label->is_in_path = reads.path && set_label->label != kOriginLabel;
      if (!set_label->is_selected && !set_label->is_in_path) node = pipeline.erase(node);
      continue;
    }
    if (reads.path && ExtendsPaths(*node))
      node = pipeline.insert(node + 1, {Trail{node->Is<Inject>()}}) - 1;
    reads = TrackInside(*node, std::move(reads));
  }
  return reads;
}

}  // namespace

void TrackLineage(Pipeline& pipeline) { Track(pipeline, {}); }

}  // namespace pastdb::planner
