#pragma once

#include "cluster/placement/placement.h"

namespace pastdb::cluster {

// Chooses which copy of each edge to read while some nodes are down. The placement must outlive the
// Routes, which must outlive the Cells that it returns.
class Routes {
 public:
  Routes(const Placement& placement, Nodes down);

  // Whether every edge and object has a live copy. The other methods require this.
  bool IsComplete() const;

  const Nodes& down() const { return down_; }

  // The live node that stores the whole partition, or kNoNode.
  NodeId OwnerOf(Order order, Partition partition) const;

  // The first live replica of the slot's objects. That node assigns their ids.
  NodeId PrimaryOf(Slot slot) const;

  bool FallsBack(Order asked) const { return asked == Order::kKT ? lacks_slots_ : lacks_units_; }

  // The cells, in either order, that `node` reads when the cluster is asked for order `asked`.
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
