#include "storage/catalog/location_resolver.h"

#include <algorithm>

#include "model/limits.h"
#include "model/units.h"

namespace pastdb::storage {

MoveReport LocationResolver::Moves() const {
  MoveReport moves{.largest_metres = largest_move_metres_};
  for (const LocationId id : moved_) {
    if (moves.keys.size() < limits::kReportedMoves) moves.keys.insert(table_->KeyOf(id));
  }
  if (!moved_.empty()) moves.farthest_key = table_->KeyOf(farthest_);
  return moves;
}

void LocationResolver::Rebase(std::shared_ptr<const LocationTable> table) {
  table_ = std::move(table);
  copy_.reset();
}

LocationTable& LocationResolver::Changed() {
  if (!copy_) table_ = copy_ = std::make_shared<LocationTable>(*table_);
  return *copy_;
}

LocationId LocationResolver::Add(std::string_view key, const std::optional<Point>& point) {
  if (const auto raw = AsRawPoint(table_->space(), key)) return *raw;
  ++added_;
  return Changed().Add(key, point);
}

Buffer<LocationId> LocationResolver::OfEdges(const EdgeBatch& batch, MovedLocations policy) {
  Buffer<LocationId> ids(batch.size());
  ForEachRow(batch.size(), [&](std::size_t row) {
    const std::optional<Point> point = PointAt(batch.points, row);
    ids[row] = batch.locations.type(row) == Type::kAbsent
                   ? RawPointId(table_->space(), *point)
                   : OfEdge(batch.locations.text(row), point, policy);
  });
  return ids;
}

LocationId LocationResolver::OfVertex(std::string_view key, const std::optional<Point>& point) {
  const auto id = table_->FindNamed(key);
  if (!id) return Add(key, point);
  if (point && table_->PointOf(*id) != point) Changed().Move(*id, point);
  return *id;
}

LocationId LocationResolver::Reconcile(LocationId id, Point point, MovedLocations policy) {
  const std::optional<Point> stored = table_->PointOf(id);
  if (!stored) {
    Changed().Move(id, point);
    return id;
  }
  const Space space = table_->space();
  if (RawPointId(space, *stored) == RawPointId(space, point)) return id;  // Equal to within 1 cm.
  const double metres = DistanceMetres(space, table_->PositionOf(id), ToPosition(space, point));
  if (policy == MovedLocations::kError) {
    FailInput(
        "the location {} is at {} and also {} away at {}; fix the file, or choose "
        "--moved-locations first or split",
        Quoted(table_->KeyOf(id)), FormatPoint(space, *stored), FormatMetres(metres),
        FormatPoint(space, point));
  }
  moved_.insert(id);
  if (metres > largest_move_metres_) {
    largest_move_metres_ = metres;
    farthest_ = id;
  }
  return policy == MovedLocations::kSplit ? Split(id, point) : id;
}

LocationId LocationResolver::Split(LocationId id, Point point) {
  const std::pair wanted(id, RawPointId(table_->space(), point));
  // Skips the splits that earlier transactions made, and adds a new one after them.
  while (!splits_.contains(wanted)) {
    const std::size_t number = ++last_split_.try_emplace(id, 1).first->second;
    const std::string key = fmt::format("{}~{}", table_->KeyOf(id), number);
    const auto existing = table_->FindNamed(key);
    const LocationId split = existing ? *existing : Add(key, point);
    if (const auto at = table_->PointOf(split))
      splits_.try_emplace({id, RawPointId(table_->space(), *at)}, split);
  }
  return splits_.at(wanted);
}

void LocationResolver::Save(Changes& changes) {
  if (copy_) copy_->Save(changes);
}

}  // namespace pastdb::storage
