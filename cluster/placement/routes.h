#pragma once

#include "cluster/placement/placement.h"

namespace pastdb::cluster {

// Which copy of each edge is read while some nodes are down. The placement must outlive it, and it
// the Cells that it gives.
class Routes {
 public:
  Routes(const Placement& placement, Nodes down);

  // Whether every edge and object has a copy that is up. The rest of this class needs that.
  bool IsComplete() const;

  const Nodes& down() const { return down_; }

  // The one that has it whole, or kNoNode.
  NodeId OwnerOf(Order order, Partition partition) const;

  // The first replica of the slot's objects that is up. It gives them their ids.
  NodeId PrimaryOf(Slot slot) const;

  bool FallsBack(Order asked) const { return asked == Order::kKT ? lacks_slots_ : lacks_units_; }

  // What `node` reads, in either order, when all nodes together are asked for one.
  storage::Cells CellsToRead(NodeId node, Order asked) const;

 private:
  bool IsUp(NodeId node) const { return node != kNoNode && !Contains(down_, node); }
  NodeId OwnerOf(const Unit& unit) const;
  std::pair<NodeId, Order> CopyToRead(Order asked, Slot slot, const Unit& unit) const;

  const Placement& placement_;
  Nodes down_;
  bool lacks_slots_ = false;
  bool lacks_units_ = false;
};

}  // namespace pastdb::cluster
