#include "cluster/rounds/placement_controller.h"

#include <algorithm>

#include "cluster/placement/routes.h"
#include "model/limits.h"

namespace pastdb::cluster {
namespace {

// Members that neither have nor will get any data.
Nodes Idle(const Layout& layout, const Membership& membership) {
  Nodes idle;
  for (const auto& [node, member] : layout.members) {
    const bool is_leaving = member.is_lost || membership.Says(node, Instruction::kDrain);
    if (is_leaving && !layout.target && !layout.placement.Uses(node)) idle.push_back(node);
  }
  return idle;
}

Nodes Staying(const Layout& layout, const Membership& membership) {
  Nodes staying = layout.Live();
  std::erase_if(staying, [&](NodeId node) { return membership.Says(node, Instruction::kDrain); });
  return staying.size() < 2 ? layout.Live() : staying;
}

}  // namespace

bool PlacementController::CanSpare(const Layout& layout, const Nodes& members,
                                   std::size_t joining) {
  const Nodes live = layout.Live();
  Nodes down;
  std::ranges::set_union(layout.Lost(), members, std::back_inserter(down));
  const auto loses_its_shard = [&](NodeId leader) {
    return Contains(members, NextInRing(live, leader));
  };
  return live.size() - members.size() + joining >= 2 &&
         std::ranges::none_of(members, loses_its_shard) &&
         Routes(layout.placement, down).IsComplete();
}

Nodes PlacementController::Joining(const ClusterState& state) const {
  const Layout& layout = *state.agreed.layout;
  Nodes joining;
  for (const auto& [node, report] : state.reports) {
    const bool is_backed_off = backed_off_.contains(node) && state.now < backed_off_.at(node).until;
    if (report.is_blank && !is_backed_off && !layout.members.contains(node) &&
        !state.membership.instructions.contains(node) &&
        layout.members.size() + joining.size() < limits::kNodes) {
      joining.push_back(node);
    }
  }
  if (layout.members.empty() && joining.size() < policy_.expected_nodes) return {};
  return joining;
}

void PlacementController::BackOff(const Nodes& joining, Micros now) {
  for (const NodeId node : joining) {
    BackedOff& back_off = backed_off_[node];
    back_off.time = std::clamp(2 * back_off.time, kSecond / 2, kMinute);
    back_off.until = now + back_off.time;
  }
}

Nodes PlacementController::Dead(const ClusterState& state) {
  std::erase_if(absent_since_, [&](const auto& absent) {
    return state.membership.present.contains(absent.first);
  });
  Nodes dead;
  for (const NodeId node : state.agreed.layout->Live()) {
    if (state.membership.present.contains(node)) continue;
    const Micros since = absent_since_.try_emplace(node, state.now).first->second;
    if (state.now - since >= policy_.dead_after ||
        state.membership.Says(node, Instruction::kStandDown))
      dead.push_back(node);
  }
  return dead;
}

Loads PlacementController::WeighAll(const Layout& layout, const Reports& reports) {
  Nodes nodes = layout.Live();
  std::erase_if(nodes, [&](NodeId node) { return reports.at(node).is_blank; });
  Loads all;
  const std::vector<Loads> answers =
      AskAll(network_, nodes, [](NodeId /*node*/) { return Weigh(); });
  // Only one copy of a unit counts, since two may join their regions into different ranges.
  const auto is_weighed_at = [&](NodeId node, Region region) {
    const Unit& unit = layout.placement.UnitOf(region);
    return node == (Contains(nodes, unit.primary) ? unit.primary : unit.secondary);
  };
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const Loads& loads = answers[i];
    for (std::size_t order = 0; order < all.edges.size(); ++order) {
      for (const auto& [partition, edges] : loads.edges.at(order)) {
        if (static_cast<Order>(order) == Order::kST && !is_weighed_at(nodes[i], partition))
          continue;
        std::uint64_t& most = all.edges.at(order)[partition];
        most = std::max(most, edges);
      }
      for (const auto& [partition, lookups] : loads.lookups.at(order))
        all.lookups.at(order)[partition] += lookups;
    }
  }
  // A slot whose primary is lost is assumed to be of average size.
  std::uint64_t edges = 0;
  std::vector<Slot> lost;
  for (const auto& [slot, its_edges] : all.edges[0]) edges += its_edges;
  for (Slot slot = 0; slot < kSlotCount; ++slot) {
    if (!layout.IsLive(layout.placement.OwnerOf(slot))) lost.push_back(slot);
  }
  const std::uint64_t mean = edges / std::max<std::size_t>(1, kSlotCount - lost.size());
  for (std::size_t i = 0; mean > 0 && i < lost.size(); ++i) all.edges[0][lost[i]] = mean;
  return all;
}

std::optional<Placement> PlacementController::Target(const ClusterState& state,
                                                     const Layout& layout) {
  constexpr int kWeighingsThatAreLasting = 6;
  constexpr double kGainWorthAMove = 0.02;
  const Placement& placement = layout.placement;
  const Nodes ring = Staying(layout, state.membership);
  const auto is_stranded = [&](const Unit& unit) {
    return unit.is_placed() && !(Contains(ring, unit.primary) && Contains(ring, unit.secondary));
  };
  if (ring != placement.ring || std::ranges::any_of(placement.units, is_stranded)) {
    return Rebalanced(placement, ring, WeighAll(layout, state.reports), Load::kSpace);
  }
  const auto is_importing = [](const auto& report) { return report.second.is_importing; };
  if (std::ranges::any_of(state.reports, is_importing)) return std::nullopt;
  if (weighed_ && state.now - *weighed_ < policy_.between_weighings) return std::nullopt;
  weighed_ = state.now;
  const Loads loads = WeighAll(layout, state.reports);
  const bool work_is_uneven = SkewOf(placement, loads, Load::kWork) > kMostSkew;
  weighings_with_uneven_work_ = work_is_uneven ? weighings_with_uneven_work_ + 1 : 0;
  for (const Load load : {Load::kSpace, Load::kWork}) {
    if (load == Load::kWork && weighings_with_uneven_work_ < kWeighingsThatAreLasting) break;
    const double skew = SkewOf(placement, loads, load);
    if (skew <= kMostSkew) continue;
    Placement target = Rebalanced(placement, ring, loads, load);
    if (SkewOf(target, loads, load) > skew - kGainWorthAMove) continue;
    weighings_with_uneven_work_ = 0;
    return target;
  }
  return std::nullopt;
}

std::shared_ptr<const Layout> PlacementController::Propose(const ClusterState& state) {
  const Layout& layout = *state.agreed.layout;
  const Round round = state.agreed.head.round + 1;
  const Nodes joining = Joining(state);
  Nodes dead = Dead(state);
  if (!dead.empty() && !CanSpare(layout, dead, joining.size())) dead.clear();

  bool all_settled = true;
  bool any_failed = false;
  bool any_sealed = false;
  for (const NodeId node : layout.Live()) {
    if (Contains(dead, node)) continue;
    const auto found = state.reports.find(node);
    if (found == state.reports.end() || !found->second.is_in_step) return nullptr;
    all_settled &= found->second.is_settled;
    any_failed |= found->second.move_failed;
    any_sealed |= found->second.shards_are_sealed;
  }

  std::shared_ptr<Layout> next;
  const auto changed = [&]() -> Layout& {
    return next ? *next : *(next = std::make_shared<Layout>(layout));
  };
  for (const NodeId node : joining)
    changed().members[node] = {state.membership.present.at(node).address};
  for (const NodeId node : dead) changed().members[node].is_lost = true;
  for (const NodeId node : Idle(layout, state.membership)) {
    // A drained node goes once it has deleted its copies.
    if (!layout.IsLive(node) || (all_settled && (next ? *next : layout).Live().size() > 2))
      changed().members.erase(node);
  }
  if (any_sealed || (next && next->Live() != layout.Live())) changed().shards_epoch = round;

  if (layout.members.empty()) {
    if (next) next->placement = Placement::Fresh(joining, rules_.copies);
  } else if (layout.target && (any_failed || !dead.empty())) {
    changed().target.reset();
    next->move = round;
  } else if (layout.target && all_settled) {
    changed().placement = *layout.target;
    next->target.reset();
    next->move = round;
  } else if (!layout.target && all_settled) {
    if (std::optional<Placement> target = Target(state, next ? *next : layout)) {
      changed().target = std::move(target);
      next->move = round;
    }
  }
  return next;
}

}  // namespace pastdb::cluster
