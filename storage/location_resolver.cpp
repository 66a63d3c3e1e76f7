#include "storage/location_resolver.h"

#include <algorithm>

#include "model/units.h"

namespace pastdb::storage {
namespace {

// A key that is spelled exactly like a raw point's is that point, so no two locations share a key.
std::optional<LocationId> AsRawPoint(std::string_view key) {
  const auto id = ParseRawPointKey(key);
  return id && RawPointKey(*id) == key ? id : std::nullopt;
}

}  // namespace

void MoveReport::Add(const MoveReport& more) {
  locations.insert(more.locations.begin(), more.locations.end());
  if (more.largest_metres <= largest_metres) return;
  largest_metres = more.largest_metres;
  farthest_key = more.farthest_key;
}

LocationTable& LocationResolver::Changed() {
  if (!copy_) table_ = copy_ = std::make_shared<LocationTable>(*table_);
  return *copy_;
}

LocationId LocationResolver::Add(std::string_view key, const std::optional<Point>& point) {
  const auto raw = AsRawPoint(key);
  if (!raw) return Changed().Add(key, point);
  if (point && RawPointId(*point) != *raw) {
    FailInput("the location {} is a raw point and cannot be at {},{}; give it another key",
              Quoted(key), point->lat, point->lon);
  }
  return *raw;
}

LocationId LocationResolver::OfVertex(std::string_view key, const std::optional<Point>& point) {
  if (AsRawPoint(key)) {
    FailInput(
        "the location {} is a raw point, which cannot move or have properties; give it "
        "another key",
        Quoted(key));
  }
  const auto id = table_->FindNamed(key);
  if (!id) return Changed().Add(key, point);
  if (point && table_->PointOf(*id) != point) Changed().Move(*id, *point);
  return *id;
}

LocationId LocationResolver::Reconcile(LocationId id, Point point, MovedLocations policy) {
  const std::optional<Point> stored = table_->PointOf(id);
  if (!stored) {
    Changed().Move(id, point);
    return id;
  }
  if (RawPointId(*stored) == RawPointId(point)) return id;  // The same to 1 cm.
  const double metres = DistanceMetres(table_->PositionOf(id), ToPosition(point));
  if (policy == MovedLocations::kError) {
    FailInput(
        "the location {} is at {},{} and also {} away at {},{}; mend the file, or choose "
        "--moved-locations first or split",
        Quoted(table_->KeyOf(id)), stored->lat, stored->lon, FormatMetres(metres), point.lat,
        point.lon);
  }
  moves_.locations.insert(id);
  if (metres > moves_.largest_metres) {
    moves_.largest_metres = metres;
    moves_.farthest_key = table_->KeyOf(id);
  }
  return policy == MovedLocations::kSplit ? Split(id, point) : id;
}

LocationId LocationResolver::Split(LocationId id, Point point) {
  const std::pair wanted(id, RawPointId(point));
  // Walks past the splits that earlier transactions made, and adds one when they run out.
  while (!splits_.contains(wanted)) {
    const std::size_t number = ++last_split_.try_emplace(id, 1).first->second;
    const std::string key = fmt::format("{}~{}", table_->KeyOf(id), number);
    const auto existing = table_->FindNamed(key);
    const LocationId split = existing ? *existing : Changed().Add(key, point);
    if (const auto at = table_->PointOf(split)) splits_.try_emplace({id, RawPointId(*at)}, split);
  }
  return splits_.at(wanted);
}

void LocationResolver::Save(Changes& changes) {
  if (copy_) copy_->Save(changes);
}

}  // namespace pastdb::storage
