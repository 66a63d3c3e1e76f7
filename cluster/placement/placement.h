#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <absl/container/inlined_vector.h>

#include "storage/runs/cells.h"

namespace pastdb::cluster {

using storage::Amount;
using storage::Order;
using storage::Partition;

// In ascending order.
using Nodes = std::vector<NodeId>;

bool Contains(const Nodes& nodes, NodeId node);

// The successor of `node`, wrapping around at the end.
NodeId NextInRing(const Nodes& nodes, NodeId node);

// The regions, in Z-order, from `first` up to the next unit's, with their primary and secondary
// node. A unit with no primary is unplaced and has no edges.
struct Unit {
  Region first = 0;
  NodeId primary = kNoNode;
  NodeId secondary = kNoNode;

  bool is_placed() const { return primary != kNoNode; }
  bool operator==(const Unit&) const = default;
};

// Which nodes store each edge. The slot's primary stores the KT copy, and the unit's primary an ST
// copy. With three copies, the unit's secondary stores another ST copy. With two, it stores only
// the edges whose two primaries are the same node.
struct Placement {
  int copies = 3;
  Nodes ring;
  Buffer<std::uint64_t> slots;  // For each slot, the index of its primary in `ring`.
  std::vector<Unit> units{{}};

  // Assigns slots round robin, and places no region.
  static Placement Fresh(Nodes ring, int copies);

  NodeId OwnerOf(Slot slot) const { return ring[slots[slot]]; }

  // The nodes that store the slot's objects: its primary and the next two in the ring.
  absl::InlinedVector<NodeId, 3> ReplicaSetOf(Slot slot) const;
  bool KeepsObjects(NodeId node, Slot slot) const;

  std::size_t IndexOf(Region region) const;
  const Unit& UnitOf(Region region) const { return units[IndexOf(region)]; }
  Region LastOf(std::size_t index) const {
    return index + 1 < units.size() ? units[index + 1].first - 1 : ~Region{0};
  }

  bool SecondaryStores(const Unit& unit, Slot slot) const {
    return copies == 3 || OwnerOf(slot) == unit.primary;
  }

  // Creates a unit from `unit.first` to `last`. Those regions must lie in one existing unit.
  void Assign(Unit unit, Region last);

  storage::Cells CellsOf(NodeId node) const;
  bool Uses(NodeId node) const;
};

}  // namespace pastdb::cluster
