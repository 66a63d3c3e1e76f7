#include "cluster/placement/routes.h"

#include <algorithm>

namespace pastdb::cluster {

Routes::Routes(const Placement& placement, Nodes down)
    : placement_(placement), down_(std::move(down)) {
  if (down_.empty()) return;
  lacks_slots_ =
      std::ranges::any_of(down_, [&](NodeId node) { return Contains(placement.ring, node); });
  lacks_units_ = std::ranges::any_of(placement.units, [&](const Unit& unit) {
    return unit.is_placed() && OwnerOf(unit) == kNoNode;
  });
}

NodeId Routes::OwnerOf(const Unit& unit) const {
  if (IsUp(unit.primary)) return unit.primary;
  return placement_.copies == 3 && IsUp(unit.secondary) ? unit.secondary : kNoNode;
}

NodeId Routes::OwnerOf(Order order, Partition partition) const {
  if (order == Order::kST) return OwnerOf(placement_.UnitOf(partition));
  const NodeId owner = placement_.OwnerOf(partition);
  return IsUp(owner) ? owner : kNoNode;
}

NodeId Routes::PrimaryOf(Slot slot) const {
  if (const NodeId owner = placement_.OwnerOf(slot); IsUp(owner)) return owner;
  for (const NodeId replica : placement_.ReplicaSetOf(slot)) {
    if (IsUp(replica)) return replica;
  }
  return kNoNode;
}

std::pair<NodeId, Order> Routes::CopyToRead(Order asked, Slot slot, const Unit& unit) const {
  const NodeId by_key = OwnerOf(Order::kKT, slot);
  const NodeId by_place = OwnerOf(unit);
  if (by_key != kNoNode && (asked == Order::kKT || by_place == kNoNode))
    return {by_key, Order::kKT};
  if (by_place != kNoNode) return {by_place, Order::kST};
  return {IsUp(unit.secondary) && placement_.SecondaryStores(unit, slot) ? unit.secondary : kNoNode,
          Order::kST};
}

bool Routes::IsComplete() const {
  if (!lacks_slots_) return true;
  // Slots with the same primary are equivalent here, so test one of each.
  Nodes tried;
  for (Slot slot = 0; slot < kSlotCount && tried.size() < down_.size(); ++slot) {
    const NodeId owner = placement_.OwnerOf(slot);
    if (IsUp(owner) || std::ranges::count(tried, owner) > 0) continue;
    tried.push_back(owner);
    const auto is_missing = [&](const Unit& unit) {
      return unit.is_placed() && CopyToRead(Order::kKT, slot, unit).first == kNoNode;
    };
    if (PrimaryOf(slot) == kNoNode || std::ranges::any_of(placement_.units, is_missing))
      return false;
  }
  return true;
}

storage::Cells Routes::CellsToRead(NodeId node, Order asked) const {
  const auto amount = [this, node, asked](Order order, Partition partition) {
    const NodeId owner = OwnerOf(order, partition);
    if (owner == node && order == asked) return Amount::kAll;
    if (owner == node) return FallsBack(asked) ? Amount::kSome : Amount::kNone;
    const bool has_collisions =
        order == Order::kST && owner == kNoNode && placement_.UnitOf(partition).secondary == node;
    return has_collisions ? Amount::kSome : Amount::kNone;
  };
  const auto has = [this, node, asked](Order order, Slot slot, Region region) {
    return CopyToRead(asked, slot, placement_.UnitOf(region)) == std::pair(node, order);
  };
  return {amount, has};
}

}  // namespace pastdb::cluster
