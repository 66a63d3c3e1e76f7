#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "model/graph_input.h"
#include "storage/location_table.h"

namespace pastdb::storage {

// Location keys that edges gave another point than their own.
struct MoveReport {
  boost::unordered_flat_set<LocationId> locations;
  double largest_metres = 0;
  std::string farthest_key;

  void Add(const MoveReport& more);
};

// Turns the location keys of one transaction into ids, adding and placing locations on the way.
class LocationResolver {
 public:
  explicit LocationResolver(std::shared_ptr<const LocationTable> table)
      : table_(std::move(table)) {}

  const std::shared_ptr<const LocationTable>& table() const { return table_; }
  const MoveReport& moves() const { return moves_; }

  LocationId OfEdge(std::string_view key, const std::optional<Point>& point,
                    MovedLocations policy) {
    const auto id = table_->FindNamed(key);
    if (id && (!point || table_->PointOf(*id) == point)) [[likely]] {
      return *id;
    }
    return id && point ? Reconcile(*id, *point, policy) : Add(key, point);
  }

  // A row of a vertex table moves its location.
  LocationId OfVertex(std::string_view key, const std::optional<Point>& point);

  void Save(Changes& changes);

 private:
  LocationId Add(std::string_view key, const std::optional<Point>& point);
  LocationId Reconcile(LocationId id, Point point, MovedLocations policy);
  LocationId Split(LocationId id, Point point);
  LocationTable& Changed();

  std::shared_ptr<const LocationTable> table_;
  std::shared_ptr<LocationTable> copy_;  // The same as table_, once anything has changed.
  MoveReport moves_;

  // KEY~2, KEY~3, ...: by KEY and point, and the last number seen for each KEY.
  boost::unordered_flat_map<std::pair<LocationId, LocationId>, LocationId> splits_;
  boost::unordered_flat_map<LocationId, std::size_t> last_split_;
};

}  // namespace pastdb::storage
