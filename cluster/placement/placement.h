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

// Rising.
using Nodes = std::vector<NodeId>;

bool Contains(const Nodes& nodes, NodeId node);

// The node after `node` in the ring that they make.
NodeId NextInRing(const Nodes& nodes, NodeId node);

// The regions, in Z-order, from `first` up to the next unit's. One with no holder has no edges.
struct Unit {
  Region first = 0;
  NodeId holder = kNoNode;
  NodeId second = kNoNode;

  bool is_placed() const { return holder != kNoNode; }
  bool operator==(const Unit&) const = default;
};

// Which nodes keep each edge. A slot's owner has its KT copy, and a unit's holder an ST copy. The
// unit's second node has another, or with two copies only of the edges whose other copies collide.
struct Placement {
  int copies = 3;
  Nodes ring;
  Buffer<std::uint64_t> slots;  // The place of each one's owner in the ring.
  std::vector<Unit> units{{}};

  // Slots go round robin, and no region is placed.
  static Placement Fresh(Nodes ring, int copies);

  NodeId OwnerOf(Slot slot) const { return ring[slots[slot]]; }

  // Those with the slot's objects: its owner and the next two.
  absl::InlinedVector<NodeId, 3> ReplicaSetOf(Slot slot) const;
  bool KeepsObjects(NodeId node, Slot slot) const;

  std::size_t IndexOf(Region region) const;
  const Unit& UnitOf(Region region) const { return units[IndexOf(region)]; }
  Region LastOf(std::size_t index) const {
    return index + 1 < units.size() ? units[index + 1].first - 1 : ~Region{0};
  }

  bool SecondKeeps(const Unit& unit, Slot slot) const {
    return copies == 3 || OwnerOf(slot) == unit.holder;
  }

  // Makes a unit of the regions up to `last`, which must all lie in one.
  void Assign(Unit unit, Region last);

  storage::Cells CellsOf(NodeId node) const;
  bool Uses(NodeId node) const;
};

}  // namespace pastdb::cluster
