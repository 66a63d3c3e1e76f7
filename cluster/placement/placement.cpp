#include "cluster/placement/placement.h"

#include <algorithm>

namespace pastdb::cluster {

bool Contains(const Nodes& nodes, NodeId node) { return std::ranges::binary_search(nodes, node); }

NodeId NextInRing(const Nodes& nodes, NodeId node) {
  const auto next = std::ranges::upper_bound(nodes, node);
  return next == nodes.end() ? nodes.front() : *next;
}

Placement Placement::Fresh(Nodes ring, int copies) {
  Placement placement{copies, std::move(ring), Buffer<std::uint64_t>(kSlotCount)};
  for (Slot slot = 0; slot < kSlotCount; ++slot)
    placement.slots[slot] = slot % placement.ring.size();
  return placement;
}

absl::InlinedVector<NodeId, 3> Placement::ReplicaSetOf(Slot slot) const {
  absl::InlinedVector<NodeId, 3> replicas;
  for (std::size_t i = 0; i < std::min<std::size_t>(3, ring.size()); ++i) {
    replicas.push_back(ring[(slots[slot] + i) % ring.size()]);
  }
  return replicas;
}

bool Placement::KeepsObjects(NodeId node, Slot slot) const {
  return std::ranges::count(ReplicaSetOf(slot), node) > 0;
}

std::size_t Placement::IndexOf(Region region) const {
  return std::ranges::upper_bound(units, region, {}, &Unit::first) - units.begin() - 1;
}

void Placement::Assign(Unit unit, Region last) {
  const std::size_t index = IndexOf(unit.first);
  const Unit old = units[index];
  const auto after = [&] { return units.begin() + static_cast<std::ptrdiff_t>(index) + 1; };
  if (last < LastOf(index)) units.insert(after(), {last + 1, old.primary, old.secondary});
  if (unit.first > old.first) {
    units.insert(after(), unit);
  } else {
    units[index] = unit;
  }
}

storage::Cells Placement::CellsOf(NodeId node) const {
  const auto amount = [this, node](Order order, Partition partition) {
    if (order == Order::kKT) return OwnerOf(partition) == node ? Amount::kAll : Amount::kNone;
    // An unplaced region counts too, since a round may place it on this node at any time.
    const Unit& unit = UnitOf(partition);
    if (unit.primary == node || !unit.is_placed()) return Amount::kAll;
    if (unit.secondary != node) return Amount::kNone;
    return copies == 3 ? Amount::kAll : Amount::kSome;
  };
  const auto has = [this, amount](Order order, Slot slot, Region region) {
    const Amount held = amount(order, order == Order::kKT ? slot : region);
    return held == Amount::kAll || (held == Amount::kSome && SecondaryStores(UnitOf(region), slot));
  };
  return {amount, has};
}

bool Placement::Uses(NodeId node) const {
  return Contains(ring, node) || std::ranges::any_of(units, [&](const Unit& unit) {
           return unit.primary == node || unit.secondary == node;
         });
}

}  // namespace pastdb::cluster
