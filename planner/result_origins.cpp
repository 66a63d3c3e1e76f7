#include "planner/result_origins.h"

#include <algorithm>
#include <set>
#include <utility>

#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

// Whether the output of `nodes` may be trips. `labels` collects the as() labels that may hold one.
bool MayGiveTrips(Pipeline& nodes, bool are_trips, std::set<std::string>& labels) {
  for (Node& node : nodes) {
    if (const auto* label = node.If<SetLabel>()) {
      if (are_trips) labels.insert(label->label);
    } else if (const auto* select = node.If<Select>()) {
      const auto is_trip = [&](const std::string& name) { return labels.contains(name); };
      are_trips =
          (are_trips && select->names.size() > 1) || std::ranges::any_of(select->names, is_trip);
    } else if (RoleOf(node) == Role::kBranches || node.Is<Coalesce>()) {
      const bool were_trips = std::exchange(are_trips, false);
      for (Pipeline* branch : BranchesOf(node))
        are_trips |= MayGiveTrips(*branch, were_trips, labels);
    } else if (RoleOf(node) != Role::kPasses && !node.Is<Project>()) {
      are_trips = node.Is<Trips>();
    }
  }
  return are_trips;
}

// Puts the nodes that run inside a sweep back after it.
void AppendInOrder(const Pipeline& nodes, Pipeline& all) {
  for (const Node& node : nodes) {
    all.push_back(node);
    if (auto* meetings = all.back().If<Meetings>())
      AppendInOrder(std::exchange(meetings->then, {}), all);
  }
}

const NamedShapes* ShapesEnding(const Pipeline& nodes) {
  const auto last = std::find_if(nodes.rbegin(), nodes.rend(),
                                 [](const Node& node) { return RoleOf(node) != Role::kPasses; });
  return last != nodes.rend() && last->Is<Zone>() ? last->If<Zone>()->shapes.get() : nullptr;
}

void NoteCellsAndZones(const Pipeline& nodes, ResultOrigins& origins) {
  const auto note_zone = [&](const std::string& field, const Selector& by) {
    if (const NamedShapes* shapes = ShapesEnding(by.traversal)) origins.zones[field] = shapes;
  };
  for (const Node& node : nodes) {
    // A filter or a sort only looks at the results of its traversals.
    if (node.Is<Has, Exists, Where, Dedup, Sort>()) continue;
    for (const Pipeline* nested : NestedIn(node)) NoteCellsAndZones(*nested, origins);
    if (const auto* cell = node.If<GridCell>())
      origins.cell_metres.insert(origins.cell_metres.begin(), cell->metres);
    if (const auto* group = node.If<Group>()) note_zone("key", group->by);
    if (const auto* counts = node.If<GroupCount>()) note_zone("key", counts->by);
    if (const auto* summary = node.If<Summarize>()) {
      for (std::size_t i = 0; i < summary->bys.size(); ++i)
        note_zone(summary->names[i], summary->bys[i]);
    }
    if (const auto* project = node.If<Project>(); project != nullptr && !project->bys.empty()) {
      for (std::size_t i = 0; i < project->names.size(); ++i)
        note_zone(project->names[i], project->bys[i % project->bys.size()]);
    }
  }
}

}  // namespace

ResultOrigins OriginsOfResults(const Plan& plan) {
  Pipeline nodes;
  AppendInOrder(plan.scatter.operators, nodes);
  AppendInOrder(plan.gather, nodes);
  ResultOrigins origins;
  std::set<std::string> labels;
  origins.may_be_trips = MayGiveTrips(nodes, false, labels);
  const auto last = std::find_if(nodes.rbegin(), nodes.rend(), [](const Node& node) {
    return RoleOf(node) != Role::kPasses && !node.Is<Rearrange>();
  });
  origins.is_one_total = last != nodes.rend() && RoleOf(*last) == Role::kReduces;
  NoteCellsAndZones(nodes, origins);
  if (const NamedShapes* shapes = ShapesEnding(nodes)) origins.zones[""] = shapes;
  return origins;
}

}  // namespace pastdb::planner
