#pragma once

#include <cstddef>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "base/interface.h"
#include "storage/runs/cells.h"

namespace pastdb::executor {

// One query's view of the cluster: which node has which data, and how to reach it. This base class
// is a single node that has everything. All nodes that work on a query see the same placement.
// Thread-safe.
class Peers : public Interface {
 public:
  virtual NodeId self() const { return kAlone; }

  // The live nodes.
  virtual std::span<const NodeId> nodes() const { return {&kAlone, 1}; }

  // The node that serves all edges of a slot or region in that order. kNoNode means that no single
  // node does, and each serves the edges that it has.
  virtual NodeId OwnerOf(storage::Order /*order*/, storage::Partition /*partition*/) const {
    return kAlone;
  }

  // The node that serves a partition's vertices. It equals OwnerOf unless that is kNoNode.
  virtual NodeId PrimaryOf(storage::Order /*order*/, storage::Partition /*partition*/) const {
    return kAlone;
  }

  virtual bool KnowsObjectsOf(Slot /*slot*/) const { return true; }

  // This node's part of a read of `order`. The parts of all nodes cover each edge exactly once.
  // Null means everything that this node stores.
  virtual const storage::Cells* CellsToRead(storage::Order /*order*/) const { return nullptr; }

  // True if, because a node is down, some of those edges must be read from the other order.
  virtual bool FallsBack(storage::Order /*order*/) const { return false; }

  // Runs RunRemoteTask on another node. Passes each streamed piece to `take`, and returns the
  // result.
  virtual std::string Ask(NodeId /*node*/, const std::string& /*task*/,
                          const std::stop_token& /*stop*/,
                          absl::FunctionRef<void(std::string_view)> /*take*/) const {
    Fail(ErrorClass::kInternal, "internal error, please report it: there is no other node to ask");
  }

  // Same contract as Workers::RunAll.
  virtual void RunConcurrently(std::size_t count, absl::FunctionRef<void(std::size_t)> task) const {
    for (std::size_t i = 0; i < count; ++i) task(i);
  }

  // Records a lookup in a partition, so that placement can balance sustained load.
  virtual void CountLookup(storage::Order /*order*/, storage::Partition /*partition*/) const {}

  bool is_alone() const { return self() == kAlone; }

 private:
  static constexpr NodeId kAlone = ~NodeId{0};
};

}  // namespace pastdb::executor
