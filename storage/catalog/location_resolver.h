#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "model/bulk_write.h"
#include "storage/catalog/location_table.h"

namespace pastdb::storage {

// Turns the valid location keys of one write into ids, adding and placing locations on the way.
class LocationResolver {
 public:
  explicit LocationResolver(std::shared_ptr<const LocationTable> table)
      : table_(std::move(table)) {}

  const std::shared_ptr<const LocationTable>& table() const { return table_; }
  MoveReport Moves() const;
  std::size_t added() const { return added_; }

  // Continues from a later table, which must contain all that this resolver has saved.
  void Rebase(std::shared_ptr<const LocationTable> table);

  Buffer<LocationId> OfEdges(const EdgeBatch& batch, MovedLocations policy);

  // A row of a vertex table moves its location.
  LocationId OfVertex(std::string_view key, const std::optional<Point>& point);

  // This write's own copy of the table.
  LocationTable& Changed();

  void Save(Changes& changes);

 private:
  LocationId OfEdge(std::string_view key, const std::optional<Point>& point,
                    MovedLocations policy) {
    const auto id = table_->FindNamed(key);
    if (id && (!point || table_->PointOf(*id) == point)) [[likely]] {
      return *id;
    }
    return id && point ? Reconcile(*id, *point, policy) : Add(key, point);
  }

  LocationId Add(std::string_view key, const std::optional<Point>& point);
  LocationId Reconcile(LocationId id, Point point, MovedLocations policy);
  LocationId Split(LocationId id, Point point);

  std::shared_ptr<const LocationTable> table_;
  std::shared_ptr<LocationTable> copy_;  // The same as table_, once anything has changed.
  std::size_t added_ = 0;
  boost::unordered_flat_set<LocationId> moved_;
  double largest_move_metres_ = 0;
  LocationId farthest_ = 0;

  // KEY~2, KEY~3, ...: by KEY and point, and the last number seen for each KEY.
  boost::unordered_flat_map<std::pair<LocationId, LocationId>, LocationId> splits_;
  boost::unordered_flat_map<LocationId, std::size_t> last_split_;
};

}  // namespace pastdb::storage
