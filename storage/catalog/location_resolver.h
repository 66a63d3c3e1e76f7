#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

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

  // From here on, table() shows nothing of this write, and so can be stored before the write is. A
  // new location is only reserved in it. `stored` is the table that the write started from.
  void Withhold(const LocationTable& stored);

  // Makes the withheld changes. A location that another write has placed meanwhile keeps that
  // point, unless a row of a vertex table moves it.
  void Reveal();

  void Save(Changes& changes);

 private:
  // These three see the withheld changes too.
  [[gnu::always_inline]] std::optional<LocationId> Find(std::string_view key) const {
    const std::optional<LocationId> id = table_->FindAny(key);
    return id && table_->IsDropped(*id) && !withheld_.contains(*id) ? std::nullopt : id;
  }
  std::optional<Point> PointOf(LocationId id) const {
    const auto found = withholds_ ? withheld_.find(id) : withheld_.end();
    return found == withheld_.end() ? table_->PointOf(id) : found->second;
  }
  void Move(LocationId id, Point point);

  LocationId OfEdge(std::string_view key, const std::optional<Point>& point,
                    MovedLocations policy) {
    const auto id = Find(key);
    if (id && (!point || PointOf(*id) == point)) [[likely]] {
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

  bool withholds_ = false;
  // The locations that the write adds, places or moves, and their points.
  boost::unordered_flat_map<LocationId, std::optional<Point>> withheld_;
  std::vector<bool> placed_by_vertex_;  // By id: whether a row of a vertex table gave a point.

  // KEY~2, KEY~3, ...: by KEY and point, and the last number seen for each KEY.
  boost::unordered_flat_map<std::pair<LocationId, LocationId>, LocationId> splits_;
  boost::unordered_flat_map<LocationId, std::size_t> last_split_;
};

}  // namespace pastdb::storage
