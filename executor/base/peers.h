#pragma once

#include <cstddef>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "storage/runs/cells.h"

namespace pastdb::executor {

// Where the data is for one query, and how to reach it. This base is a cluster of one, which has
// everything. All the nodes that work on a query give the same answers. Safe on any threads.
class Peers {
 public:
  Peers() = default;
  Peers(const Peers&) = delete;
  Peers& operator=(const Peers&) = delete;
  virtual ~Peers() = default;

  virtual NodeId self() const { return kAlone; }

  // Those that are up.
  virtual std::span<const NodeId> nodes() const { return {&kAlone, 1}; }

  // The node that gives all the edges of a slot or region in that order. With kNoNode, each node
  // gives those that it has.
  virtual NodeId OwnerOf(storage::Order /*order*/, storage::Partition /*partition*/) const {
    return kAlone;
  }

  // The node that answers for the vertices there: their owner, if there is one.
  virtual NodeId PrimaryOf(storage::Order /*order*/, storage::Partition /*partition*/) const {
    return kAlone;
  }

  virtual bool KnowsObjectsOf(Slot /*slot*/) const { return true; }

  // This node's part of a read of `order`, such that all nodes together give each edge once. Null
  // means all that it has.
  virtual const storage::Cells* CellsToRead(storage::Order /*order*/) const { return nullptr; }

  // Whether some of those lie in the other order, because a node is down.
  virtual bool FallsBack(storage::Order /*order*/) const { return false; }

  // Has another node call RunRemoteTask. Passes what that sends, and returns what that returns.
  virtual std::string Ask(NodeId /*node*/, const std::string& /*task*/,
                          const std::stop_token& /*stop*/,
                          absl::FunctionRef<void(std::string_view)> /*take*/) const {
    Fail(ErrorClass::kInternal, "internal error, please report it: there is no other node to ask");
  }

  // As Workers::RunAll.
  virtual void SideBySide(std::size_t count, absl::FunctionRef<void(std::size_t)> task) const {
    for (std::size_t i = 0; i < count; ++i) task(i);
  }

  // Notes one lookup there, so that lasting work can be spread over the nodes.
  virtual void CountLookup(storage::Order /*order*/, storage::Partition /*partition*/) const {}

  bool is_alone() const { return self() == kAlone; }

 private:
  static constexpr NodeId kAlone = ~NodeId{0};
};

}  // namespace pastdb::executor
