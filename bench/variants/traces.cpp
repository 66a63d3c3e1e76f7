#include "bench/variants/traces.h"

namespace pastdb::variants {

storage::Edges TraceOf(const storage::Snapshot& snapshot, std::string_view key, TimeRange window) {
  storage::Edges trace;
  if (const auto object = snapshot.Find(Label::kObject, key)) {
    snapshot.ReadEdges(storage::Order::kKT, window)
        ->Read(storage::GroupOfObject(*object), window, storage::EdgeReader::kAll, trace);
  }
  if (trace.empty()) FailInput("the object {} has no edge in the window", key);
  return trace;
}

Region RegionOf(const storage::Snapshot& snapshot, LocationId location) {
  return storage::PartitionOf(storage::Order::kST, snapshot.locations().GroupOf(location));
}

std::set<Region> RegionsNear(const storage::Snapshot& snapshot, LocationId location,
                             double metres) {
  std::set<Region> regions;
  snapshot.neighbourhood().ForEachGroup(
      snapshot.locations().PositionOf(location), metres, [&](storage::Group group) {
        regions.insert(storage::PartitionOf(storage::Order::kST, group));
      });
  return regions;
}

}  // namespace pastdb::variants
