#include "storage/catalog/location_resolver.h"

#include <algorithm>

#include "base/interrupts.h"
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
  if (!withholds_) return Changed().Add(key, point);
  const LocationId id = Changed().Reserve(key, point);
  withheld_[id] = point;
  return id;
}

void LocationResolver::Move(LocationId id, Point point) {
  if (withholds_) {
    withheld_[id] = point;
  } else {
    Changed().Move(id, point);
  }
}

void LocationResolver::Withhold(const LocationTable& stored) {
  if (std::exchange(withholds_, true)) return;
  for (const LocationId id : table_->UnsavedIds()) {
    withheld_[id] = table_->PointOf(id);
    if (id >= stored.size() || stored.IsDropped(id)) {
      Changed().SetDropped(id, true);
    } else {
      Changed().Move(id, stored.PointOf(id));
    }
  }
}

void LocationResolver::Reveal() {
  withholds_ = false;
  InterruptCounter interrupts;
  for (const auto& [id, point] : std::exchange(withheld_, {})) {
    interrupts.Tick();
    const bool is_placed_by_vertex = id < placed_by_vertex_.size() && placed_by_vertex_[id];
    if (table_->IsDropped(id) || !table_->HasCoordinates(id) || is_placed_by_vertex)
      Changed().Move(id, point);
    Changed().SetDropped(id, false);
  }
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
  const auto found = Find(key);
  const LocationId id = found ? *found : Add(key, point);
  if (!point || IsRawPoint(id)) return id;
  if (found && PointOf(id) != point) Move(id, *point);
  if (id >= placed_by_vertex_.size()) placed_by_vertex_.resize(id + 1);
  placed_by_vertex_[id] = true;
  return id;
}

LocationId LocationResolver::Reconcile(LocationId id, Point point, MovedLocations policy) {
  const std::optional<Point> stored = PointOf(id);
  if (!stored) {
    Move(id, point);
    return id;
  }
  const Space space = table_->space();
  if (RawPointId(space, *stored) == RawPointId(space, point)) return id;  // Equal to within 1 cm.
  const double metres = DistanceMetres(space, ToPosition(space, *stored), ToPosition(space, point));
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
    const auto existing = Find(key);
    const LocationId split = existing ? *existing : Add(key, point);
    if (const auto at = PointOf(split))
      splits_.try_emplace({id, RawPointId(table_->space(), *at)}, split);
  }
  return splits_.at(wanted);
}

void LocationResolver::Save(Changes& changes) {
  if (copy_) copy_->Save(changes);
}

}  // namespace pastdb::storage
