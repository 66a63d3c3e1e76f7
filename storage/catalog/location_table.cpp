#include "storage/catalog/location_table.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "storage/base/column_codec.h"
#include "storage/base/integer_codec.h"
#include "storage/base/keys.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kLocationsInRecord = 1024;
constexpr std::uint64_t kDroppedFlag = std::uint64_t{1} << 32;  // Flags a dropped location.

Position OffTheSphere(LocationId id) { return {10 * static_cast<double>(id + 1), 0, 0}; }

}  // namespace

LocationTable::LocationTable(const View& catalog, const Settings& settings)
    : space_(settings.space),
      grid_(space_, settings.region_metres),
      compression_(settings.compression) {
  catalog.ForEach(
      RecordKey(Record::kLocations), [&](std::string_view number, std::string_view value) {
        CheckStored(ByteReader(number).Ordered() * kLocationsInRecord == size(),
                    "locations are missing");
        ByteReader in(value);
        const Buffer<std::uint64_t> homes = DecodeList(in);
        const Column keys = DecodeColumn(in, homes.size());
        const Column lats = DecodeColumn(in, homes.size());
        const Column lons = DecodeColumn(in, homes.size());
        for (std::size_t i = 0; i < homes.size(); ++i) {
          std::optional<Point> point;
          if (lats.type(i) == Type::kDouble) {
            point = {std::bit_cast<double>(lats.word(i)), std::bit_cast<double>(lons.word(i))};
          }
          const LocationId id = Append(keys.text(i), point, static_cast<Region>(homes[i]));
          if (homes[i] >= kDroppedFlag) dropped_.insert(id);
        }
      });
}

bool LocationTable::KeyIsBefore(LocationId a, LocationId b) const {
  if (a == b) return false;
  return IsRawPoint(a) || IsRawPoint(b) ? KeyOf(a) < KeyOf(b) : keys_.text(a) < keys_.text(b);
}

Buffer<Group> LocationTable::GroupsOf(Order order, const Edges& edges) const {
  Buffer<Group> groups(edges.size());
  if (order == Order::kKT) {
    std::ranges::transform(edges.objects, groups.begin(),
                           [](ObjectId id) { return GroupOfObject(id); });
  } else {
    std::ranges::transform(edges.locations, groups.begin(),
                           [&](LocationId id) { return GroupOf(id); });
  }
  return groups;
}

LocationId LocationTable::Append(std::string_view key, std::optional<Point> point, Region home) {
  const LocationId id = size();
  keys_.AppendText(key);
  points_.emplace_back();
  positions_.push_back(OffTheSphere(id));
  ++without_coordinates_;
  if (point) Place(id, *point);
  homes_.push_back(home);
  Index(id);
  return id;
}

void LocationTable::Index(LocationId id) {
  if (keys_.text(id).empty()) return;
  std::uint64_t word = WordOf(keys_.text(id));
  while (!ids_.try_emplace(word, id).second) ++word;
}

void LocationTable::ForgetDropped() {
  const Column keys = std::exchange(keys_, {});
  ids_.clear();
  for (LocationId id = 0; id < keys.size(); ++id) {
    keys_.AppendText(IsDropped(id) ? "" : keys.text(id));
    Index(id);
    if (keys_.text(id) != keys.text(id)) Move(id, std::nullopt);
  }
}

LocationId LocationTable::Add(std::string_view key, std::optional<Point> point) {
  if (const std::optional<LocationId> id = dropped_.empty() ? std::nullopt : FindAny(key)) {
    SetDropped(*id, false);
    Move(*id, point);
    return *id;
  }
  changed_records_.insert(size() / kLocationsInRecord);
  return Append(
      key, point,
      point ? grid_.RegionOf(RawPointId(space_, *point)) : static_cast<Region>(TextHash()(key)));
}

void LocationTable::Move(LocationId id, std::optional<Point> point) {
  changed_records_.insert(id / kLocationsInRecord);
  if (point) return Place(id, *point);
  if (points_[id]) ++without_coordinates_;
  points_[id].reset();
  positions_[id] = OffTheSphere(id);
}

void LocationTable::SetDropped(LocationId id, bool is_dropped) {
  changed_records_.insert(id / kLocationsInRecord);
  if (is_dropped) {
    dropped_.insert(id);
  } else {
    dropped_.erase(id);
  }
}

void LocationTable::Place(LocationId id, Point point) {
  if (!points_[id]) --without_coordinates_;
  points_[id] = point;
  const Position& at = positions_[id] = ToPosition(space_, point);
  low_ = {std::min(low_.x, at.x), std::min(low_.y, at.y), std::min(low_.z, at.z)};
  high_ = {std::max(high_.x, at.x), std::max(high_.y, at.y), std::max(high_.z, at.z)};
}

double LocationTable::WidthMetres() const {
  return 1 + MetresOfSquaredChord(space_, SquaredChord(low_, high_));
}

void LocationTable::Save(Changes& changes) {
  for (const std::size_t record : changed_records_) {
    Buffer<std::uint64_t> homes;
    Column keys;
    Column lats;
    Column lons;
    const std::size_t begin = record * kLocationsInRecord;
    for (std::size_t id = begin; id < std::min(size(), begin + kLocationsInRecord); ++id) {
      const std::optional<Point>& point = points_[id];
      homes.push_back(homes_[id] + (IsDropped(id) ? kDroppedFlag : 0));
      keys.AppendCell(keys_, id);
      lats.Append(point ? Value(point->lat) : Value());
      lons.Append(point ? Value(point->lon) : Value());
    }
    std::string value;
    EncodeList(homes, value);
    for (const Column* column : {&keys, &lats, &lons}) EncodeColumn(*column, compression_, value);
    changes.Put(RecordKey(Record::kLocations, record), std::move(value));
  }
  changed_records_.clear();
}

}  // namespace pastdb::storage
