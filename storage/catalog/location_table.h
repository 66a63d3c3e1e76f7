#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "base/text.h"
#include "model/grid.h"
#include "storage/base/edges.h"
#include "storage/base/settings.h"
#include "storage/rocks/changes.h"

namespace pastdb::storage {

// The named locations, in memory. Raw points are answered from their ids. A snapshot's table is
// immutable: a transaction changes a copy.
class LocationTable {
 public:
  LocationTable(const View& catalog, const Settings& settings);

  // Every id is below size(). A dropped location keeps its id, for when its key is added again.
  std::size_t size() const { return keys_.size(); }
  std::size_t CountNamed() const { return size() - dropped_.size(); }
  bool IsDropped(LocationId id) const { return !dropped_.empty() && dropped_.contains(id); }
  const boost::unordered_flat_set<LocationId>& dropped() const { return dropped_; }
  Space space() const { return space_; }
  const Grid& grid() const { return grid_; }

  [[gnu::always_inline]] std::optional<LocationId> FindNamed(std::string_view key) const {
    const std::optional<LocationId> id = FindAny(key);
    return id && IsDropped(*id) ? std::nullopt : id;
  }

  std::string KeyOf(LocationId id) const {
    return IsRawPoint(id) ? RawPointKey(space_, id) : std::string(keys_.text(id));
  }
  bool KeyIsBefore(LocationId a, LocationId b) const;

  std::optional<Point> PointOf(LocationId id) const {
    return IsRawPoint(id) ? PointOfRawId(space_, id) : points_[id];
  }

  // A location without coordinates has a position of its own, far off the sphere, so that it is at
  // distance 0 from itself and near nothing else.
  Position PositionOf(LocationId id) const {
    return IsRawPoint(id) ? ToPosition(space_, PointOfRawId(space_, id)) : positions_[id];
  }
  double MetresBetween(LocationId a, LocationId b) const {
    return a == b ? 0 : DistanceMetres(space_, PositionOf(a), PositionOf(b));
  }
  bool HasCoordinates(LocationId id) const { return IsRawPoint(id) || points_[id].has_value(); }
  std::span<const Position> named_positions() const { return positions_; }

  bool AllHaveCoordinates() const { return without_coordinates_ == 0; }
  bool NoneHasCoordinates() const { return size() > 0 && without_coordinates_ == size(); }

  // No two named locations with coordinates are farther apart.
  double WidthMetres() const;

  // A named location keeps its first home wherever it moves, so a move rewrites no edge.
  Group GroupOf(LocationId id) const {
    return IsRawPoint(id) ? GroupOfPoints(grid_.RegionOf(id)) : GroupOfNamed(homes_[id], id);
  }

  // The group of each edge.
  Buffer<Group> GroupsOf(Order order, const Edges& edges) const;

  LocationId Add(std::string_view key, std::optional<Point> point);
  void Move(LocationId id, std::optional<Point> point);
  void SetDropped(LocationId id, bool is_dropped);

  // Blanks the keys and points of dropped locations. A key that is added again gets a new id.
  void ForgetDropped();

  // Writes the records that have changed.
  void Save(Changes& changes);

 private:
  // A short key packed with its length, which is unique. Otherwise a hash, above all packed keys.
  static std::uint64_t WordOf(std::string_view key) {
    if (key.size() >= sizeof(std::uint64_t))
      return (TextHash()(key) >> 2) | (std::uint64_t{1} << 63);
    return WordOfBytes(key) | (key.size() << 56);
  }

  [[gnu::always_inline]] std::optional<LocationId> FindAny(std::string_view key) const {
    for (std::uint64_t word = WordOf(key);; ++word) {
      const auto found = ids_.find(word);
      if (found == ids_.end()) return std::nullopt;
      if (key.size() < sizeof word || keys_.text(found->second) == key) return found->second;
    }
  }

  LocationId Append(std::string_view key, std::optional<Point> point, Region home);
  void Index(LocationId id);
  void Place(LocationId id, Point point);

  Space space_;
  Grid grid_;
  Compression compression_;
  Column keys_;
  std::vector<std::optional<Point>> points_;
  std::vector<Position> positions_;
  std::vector<Region> homes_;
  // By the key's word, or after a collision, by the next free number.
  boost::unordered_flat_map<std::uint64_t, std::uint32_t> ids_;
  boost::unordered_flat_set<LocationId> dropped_;
  std::size_t without_coordinates_ = 0;
  Position low_{1, 1, 1};  // The corners of a box around every position there has been.
  Position high_{-1, -1, -1};
  std::set<std::size_t> changed_records_;
};

}  // namespace pastdb::storage
