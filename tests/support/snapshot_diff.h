#pragma once

#include <algorithm>
#include <map>
#include <set>

#include "storage/store/change_set.h"

namespace pastdb::testing {

using ObjectsAndTimes = std::set<std::pair<ObjectId, Micros>>;

// Where the edges of two snapshots differ in either order, by reading both whole. Edges that have
// expired in `after` are left out.
inline ObjectsAndTimes DiffSnapshots(const storage::Snapshot& before,
                                     const storage::Snapshot& after) {
  std::vector<storage::PropertyId> properties;
  while (properties.size() < after.contents().totals.edge_properties.size())
    properties.push_back(properties.size());
  ObjectsAndTimes differing;
  for (const storage::Order order : storage::kOrders) {
    std::map<storage::Triple, std::array<List, 2>> duplicates;  // In order, before and after.
    for (const storage::Snapshot* snapshot : {&before, &after}) {
      snapshot->ReadEdges(order, after.retained(), properties)
          ->Scan({}, [&](const storage::Edges& edges) {
            for (std::size_t row = 0; row < edges.size(); ++row) {
              List values;
              for (const Column& column : edges.properties) values.push_back(column.Get(row));
              duplicates[{edges.objects[row], edges.times[row], edges.locations[row]}]
                  .at(snapshot == &after ? 1 : 0)
                  .emplace_back(std::move(values));
            }
          });
    }
    for (const auto& [triple, both] : duplicates) {
      if (both[0] != both[1]) differing.emplace(triple.object, triple.time);
    }
  }
  return differing;
}

inline bool Covers(const storage::ObjectTimes& changed, const ObjectsAndTimes& edges) {
  return std::ranges::all_of(edges, [&](const auto& edge) {
    return changed.contains(edge.first) && changed.at(edge.first).Contains(edge.second);
  });
}

}  // namespace pastdb::testing
