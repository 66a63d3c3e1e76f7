#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "storage/runs/cells.h"
#include "storage/runs/cluster_statistics.h"

// The inputs and results of applying mutations, on one machine and on a node alike.
namespace pastdb::storage {

// Edges on their way to a node that stores them in `orders`.
struct ShuffleBatch {
  Orders orders = kBothOrders;
  std::vector<PropertyId> properties;
  Edges edges;
};

using SlotTest = std::function<bool(Slot)>;

// By key. Only objects that are in the dictionary need an entry.
using ObjectIds = std::map<std::string, ObjectId>;

// One node's part in reading what is mutated, such that all nodes together read each edge and
// each object once. The default reaches everything, as on one machine.
struct ReadScope {
  SlotTest is_primary = [](Slot /*slot*/) { return true; };
  std::array<std::optional<Cells>, 2> cells;  // For each order that may be asked for.
  std::array<bool, 2> falls_back{};           // Whether some cells are read in the other order.

  const Cells* CellsOf(Order order) const {
    const std::optional<Cells>& chosen = cells.at(static_cast<std::size_t>(order));
    return chosen ? &*chosen : nullptr;
  }
  bool FallsBack(Order order) const { return falls_back.at(static_cast<std::size_t>(order)); }
};

// For each object, a range that covers the times of some of its edges.
using ObjectTimes = boost::unordered_flat_map<ObjectId, TimeRange>;

inline void Cover(ObjectTimes& all, ObjectId object, Micros time) {
  TimeRange& times = all.try_emplace(object, TimeRange{time, time}).first->second;
  times = {std::min(times.from, time), std::max(times.to, time + 1)};
}

// A tombstone hides all the duplicates of a changed edge, so the surviving ones must be stored
// again, in the order in which they are passed here and before any new edge.
using SurvivorSink = std::function<void(ShuffleBatch)>;

// What mutations do to the edges within a ReadScope.
struct Mutated {
  ClusterStatistics lost;  // Counts the hidden edges.
  ObjectTimes hidden;
};

}  // namespace pastdb::storage
