#include "storage/catalog/location_table.h"

#include <algorithm>

#include "base/parallel.h"
#include "storage/base/keys.h"
#include "storage/base/serial.h"
#include "storage/catalog/location_indexes.h"

namespace pastdb::storage {
namespace {

constexpr double kOffTheSphereStep = 10;

Position OffTheSphere(LocationId id) {
  return {kOffTheSphereStep * static_cast<double>(id + 1), 0, 0};
}

// The inverse of OffTheSphere.
std::optional<LocationId> UnplacedAt(const Position& position) {
  if (position.x < kOffTheSphereStep) return std::nullopt;
  return static_cast<LocationId>(position.x / kOffTheSphereStep) - 1;
}

}  // namespace

LocationTable::LocationTable(KeyValues& key_values, const Settings& settings,
                             std::uint64_t newest_ids)
    : key_values_(&key_values),
      space_(settings.space),
      grid_(space_, settings.region_metres),
      compression_(settings.compression),
      newest_ids_(newest_ids) {
  const auto totals = key_values.Latest(Family::kCatalog).Get(RecordKey(Record::kLocationIndex));
  if (totals) totals_ = Deserialise<LocationTotals>(*totals);
  CheckStored(size() <= UINT32_MAX, "the number of locations is out of range");
  indexes_ = std::make_shared<LocationIndexes>(key_values, space_, totals_.index_entries,
                                               totals_.tier_starts);
  slots_.resize((size() + kRows - 1) / kRows);
  std::ranges::generate(slots_, [] { return std::make_shared<Slot>(); });
  if (!totals) IndexAll(key_values);
}

void LocationTable::IndexAll(KeyValues& key_values) {
  const auto load = [&](std::string_view number, std::string_view value) {
    CheckStored(ByteReader(number).Ordered() * kRows == size(), "locations are missing");
    std::unique_ptr<LocationChunk> chunk = LocationChunk::Decode(value);
    totals_.ids += chunk->size();
    for (std::size_t row = 0; row < chunk->size(); ++row) {
      totals_.dropped += chunk->is_dropped(row) ? 1 : 0;
      totals_.without_coordinates += chunk->has_point(row) ? 0 : 1;
    }
    unsaved_[slots_.size()].rows.set();
    slots_.emplace_back(std::make_shared<Slot>())->chunk.Reset(std::move(chunk));
  };
  key_values.Latest(Family::kCatalog).ForEach(RecordKey(Record::kLocations), load);
  if (unsaved_.empty()) return;
  if (key_values.only_reads()) return SaveIndexes(nullptr, /*saves_chunks=*/false);
  Changes changes(key_values);
  SaveIndexes(&changes, /*saves_chunks=*/false);
  changes.Store();
}

const LocationChunk& LocationTable::LoadChunk(std::size_t number) const {
  return slots_[number]->chunk.Get([&] {
    const auto bytes =
        key_values_->Latest(Family::kCatalog).Get(RecordKey(Record::kLocations, number));
    std::unique_ptr<LocationChunk> chunk = bytes ? LocationChunk::Decode(*bytes) : nullptr;
    CheckStored(chunk && chunk->size() >= std::min(kRows, size() - (number * kRows)),
                "locations are missing");
    return chunk;
  });
}

const LocationTable::Positions& LocationTable::LoadPositions(std::size_t number) const {
  return slots_[number]->positions.Get([&] {
    const LocationChunk& chunk = LoadChunk(number);
    auto positions = std::make_unique<Positions>();
    for (std::size_t row = 0; row < chunk.size(); ++row) {
      const std::optional<Point> point = chunk.point(row);
      (*positions)[row] = point ? ToPosition(space_, *point) : OffTheSphere((number * kRows) + row);
    }
    return positions;
  });
}

LocationId LocationTable::FindSaved(std::string_view key, std::uint64_t word) const {
  constexpr std::size_t kMissesTheCache = 1 << 16;
  const auto has_key = [this, key, word](LocationId id) {
    return LocationChunk::IsShort(key) ? ChunkOf(id).HasShortKey(RowOf(id), word)
                                       : NamedKeyOf(id) == key;
  };
  if (size() < kMissesTheCache) return indexes_->Find(word, has_key).value_or(kNotFound);
  // Bulk writes often name locations again in the order in which they were added.
  thread_local LocationId last_found = 0;
  for (const LocationId id : {last_found + 1, last_found}) {
    if (id < size() && slots_[id / kRows]->chunk.Peek() != nullptr && has_key(id))
      return last_found = id;
  }
  const std::optional<LocationId> id = indexes_->Find(word, has_key);
  if (id) last_found = *id;
  return id.value_or(kNotFound);
}

bool LocationTable::WholeKeyIsBefore(LocationId a, LocationId b) const {
  if (a == b) return false;
  return IsRawPoint(a) || IsRawPoint(b) ? KeyOf(a) < KeyOf(b) : NamedKeyOf(a) < NamedKeyOf(b);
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

void LocationTable::ForEachNear(const Position& centre, double metres,
                                absl::FunctionRef<void(LocationId)> visit) const {
  if (const std::optional<LocationId> id = UnplacedAt(centre)) {
    if (!IsDropped(*id)) visit(*id);
    return;
  }
  const double squared_chord = SquaredChordWithin(space_, metres);
  indexes_->places().ForEachNear(centre, metres, [&](LocationId id) {
    if (SquaredChord(NamedPositionOf(id), centre) <= squared_chord) visit(id);
  });
}

std::uint64_t LocationTable::EstimateNear(const Position& centre, double metres) const {
  return UnplacedAt(centre) ? 1 : indexes_->places().EstimateNear(centre, metres);
}

double LocationTable::WidthMetres() const {
  const std::optional<PointTree::Box> box = indexes_->places().Bounds();
  return 1 + (box ? MetresOfSquaredChord(space_, SquaredChord(box->low, box->high)) : 0);
}

std::vector<LocationId> LocationTable::dropped() const { return indexes_->Dropped(); }

// The id may be size(), for a row that is about to be appended.
LocationChunk& LocationTable::ChunkToChange(LocationId id) {
  const std::size_t number = id / kRows;
  if (number == slots_.size() || slots_[number]->changed_rows == nullptr) {
    const bool is_new = number == slots_.size();
    auto slot = std::make_shared<Slot>();
    slot->chunk.Reset(is_new ? std::make_unique<LocationChunk>()
                             : std::make_unique<LocationChunk>(ChunkOf(id)));
    if (is_new) slots_.emplace_back();
    Unsaved& unsaved = unsaved_[number];
    slot->changed_rows = &unsaved.rows;
    unsaved.before = std::exchange(slots_[number], std::move(slot));
  }
  Slot& slot = *slots_[number];
  slot.changed_rows->set(RowOf(id));
  if (slot.positions.Peek() != nullptr) slot.positions.Reset();
  return *slot.chunk.Peek();
}

void LocationTable::ForgetDropped() {
  for (const LocationId id : dropped()) {
    if (!IsDropped(id)) continue;
    ChunkToChange(id).EraseKey(RowOf(id));
    Move(id, std::nullopt);
  }
}

LocationId LocationTable::Add(std::string_view key, std::optional<Point> point) {
  if (const std::optional<LocationId> id = totals_.dropped > 0 ? FindAny(key) : std::nullopt) {
    SetDropped(*id, false);
    Move(*id, point);
    return *id;
  }
  return Append(key, point);
}

LocationId LocationTable::Reserve(std::string_view key, std::optional<Point> point) {
  if (const std::optional<LocationId> id = FindAny(key)) return *id;
  const LocationId id = Append(key, point);
  SetDropped(id, true);
  return id;
}

LocationId LocationTable::Append(std::string_view key, std::optional<Point> point) {
  const LocationId id = size();
  LocationChunk& chunk = ChunkToChange(id);
  chunk.Append(key, point ? grid_.RegionOf(RawPointId(space_, *point))
                          : static_cast<Region>(TextHash()(key)));
  chunk.SetPoint(RowOf(id), point);
  ++totals_.ids;
  if (!point) ++totals_.without_coordinates;
  std::uint64_t word = LocationChunk::WordOf(key);
  while (!added_.try_emplace(word, id).second) ++word;
  return id;
}

void LocationTable::Move(LocationId id, std::optional<Point> point) {
  LocationChunk& chunk = ChunkToChange(id);
  if (!chunk.has_point(RowOf(id))) --totals_.without_coordinates;
  if (!point) ++totals_.without_coordinates;
  chunk.SetPoint(RowOf(id), point);
}

void LocationTable::SetDropped(LocationId id, bool is_dropped) {
  LocationChunk& chunk = ChunkToChange(id);
  if (chunk.is_dropped(RowOf(id))) --totals_.dropped;
  if (is_dropped) ++totals_.dropped;
  chunk.SetDropped(RowOf(id), is_dropped);
}

std::vector<LocationId> LocationTable::UnsavedIds() const {
  std::vector<LocationId> ids;
  for (const auto& [number, unsaved] : unsaved_) {
    for (std::size_t row = 0; row < kRows; ++row) {
      if (unsaved.rows[row]) ids.push_back((number * kRows) + row);
    }
  }
  return ids;
}

void LocationTable::Save(Changes& changes) {
  if (!unsaved_.empty()) SaveIndexes(&changes, /*saves_chunks=*/true);
}

void LocationTable::SaveIndexes(Changes* changes, bool saves_chunks) {
  constexpr std::size_t kChunksWorthAllCores = 4;
  added_ = decltype(added_)();
  std::vector<LocationIndexes::ChangedChunk> chunks;
  for (const auto& [number, unsaved] : unsaved_) {
    chunks.push_back({number * kRows, unsaved.before ? unsaved.before->chunk.Peek() : nullptr,
                      slots_[number]->chunk.Peek(), &unsaved.rows});
  }
  auto indexes = std::make_shared<LocationIndexes>(*indexes_);
  const TieredIndex::Starts starts = TieredIndex::StartsFor(size(), newest_ids_);
  const auto save = [&](std::size_t task) {
    if (task < LocationIndexes::kKinds)
      return indexes->Update(static_cast<LocationIndexes::Kind>(task), chunks, starts, changes);
    const LocationIndexes::ChangedChunk& chunk = chunks[task - LocationIndexes::kKinds];
    changes->Put(RecordKey(Record::kLocations, chunk.first / kRows),
                 chunk.after->Encode(compression_));
  };
  const std::size_t tasks = LocationIndexes::kKinds + (saves_chunks ? chunks.size() : 0);
  if (chunks.size() >= kChunksWorthAllCores) {
    ParallelFor(tasks, save);
  } else {
    for (std::size_t task = 0; task < tasks; ++task) save(task);
  }
  totals_.index_entries = indexes->Sizes();
  totals_.tier_starts.assign(starts.begin(), starts.end());
  if (changes != nullptr) changes->Put(RecordKey(Record::kLocationIndex), Serialise(totals_));
  indexes_ = std::move(indexes);
  for (const auto& [number, unsaved] : unsaved_) slots_[number]->changed_rows = nullptr;
  unsaved_.clear();
}

}  // namespace pastdb::storage
