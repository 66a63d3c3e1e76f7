#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>
#include <boost/unordered/unordered_flat_map.hpp>

#include "model/grid.h"
#include "storage/base/edges.h"
#include "storage/base/lazy.h"
#include "storage/base/settings.h"
#include "storage/catalog/location_chunk.h"
#include "storage/rocks/changes.h"

namespace pastdb::storage {

class LocationIndexes;

// What opening a database reads of its named locations.
struct LocationTotals {
  std::uint64_t ids = 0;
  std::uint64_t dropped = 0;
  std::uint64_t without_coordinates = 0;  // Dropped locations count too.
  Buffer<std::uint64_t> index_entries;    // Of each tier of each of the LocationIndexes.
  Buffer<std::uint64_t> tier_starts;      // See TieredIndex::Starts.
};

// The named locations. Raw points are answered from their ids.
//
// A snapshot's table is immutable and thread-safe. A transaction changes a copy, which shares every
// chunk and index node that it leaves alone. A chunk is read from the latest catalog on first use.
// That is right for old tables too, because a copy loads a chunk, for all tables that share it,
// before it changes the chunk. Must not outlive its KeyValues.
class LocationTable {
 public:
  // Locations that were stored without indexes, as in format 1, are all read and indexed. The
  // indexes are then stored, unless the database is only being read. `newest_ids` bounds the newest
  // tier of each TieredIndex, and must be the same for the life of a database.
  LocationTable(KeyValues& key_values, const Settings& settings,
                std::uint64_t newest_ids = 1 << 15);

  // Every id is below size(). A dropped location keeps its id, for when its key is added again.
  std::size_t size() const { return totals_.ids; }
  std::size_t CountNamed() const { return size() - totals_.dropped; }
  bool IsDropped(LocationId id) const {
    return totals_.dropped > 0 && id < size() && ChunkOf(id).is_dropped(RowOf(id));
  }
  Space space() const { return space_; }
  const Grid& grid() const { return grid_; }

  // Finds dropped locations too.
  [[gnu::always_inline]] std::optional<LocationId> FindAny(std::string_view key) const {
    const std::uint64_t word = LocationChunk::WordOf(key);
    for (std::uint64_t tried = word; !added_.empty(); ++tried) {
      const auto found = added_.find(tried);
      if (found == added_.end()) break;
      if (LocationChunk::IsShort(key) || NamedKeyOf(found->second) == key) return found->second;
    }
    const LocationId id = FindSaved(key, word);
    return id == kNotFound ? std::nullopt : std::optional(id);
  }

  [[gnu::always_inline]] std::optional<LocationId> FindNamed(std::string_view key) const {
    const std::optional<LocationId> id = FindAny(key);
    return id && IsDropped(*id) ? std::nullopt : id;
  }

  std::string KeyOf(LocationId id) const {
    return IsRawPoint(id) ? RawPointKey(space_, id) : std::string(NamedKeyOf(id));
  }
  bool KeyIsBefore(LocationId a, LocationId b) const {
    if (IsRawPoint(a) || IsRawPoint(b)) return WholeKeyIsBefore(a, b);
    const std::uint64_t of_a = ChunkOf(a).KeyPrefix(RowOf(a));
    const std::uint64_t of_b = ChunkOf(b).KeyPrefix(RowOf(b));
    return of_a == of_b ? WholeKeyIsBefore(a, b) : of_a < of_b;
  }

  std::optional<Point> PointOf(LocationId id) const {
    return IsRawPoint(id) ? PointOfRawId(space_, id) : ChunkOf(id).point(RowOf(id));
  }

  // A location without coordinates has a position of its own, far off the sphere, so that it is at
  // distance 0 from itself and near nothing else.
  Position PositionOf(LocationId id) const {
    return IsRawPoint(id) ? ToPosition(space_, PointOfRawId(space_, id)) : NamedPositionOf(id);
  }
  const Position& NamedPositionOf(LocationId id) const {
    const Positions* positions = slots_[id / kRows]->positions.Peek();
    return (positions != nullptr ? *positions : LoadPositions(id / kRows))[RowOf(id)];
  }
  double MetresBetween(LocationId a, LocationId b) const {
    return a == b ? 0 : DistanceMetres(space_, PositionOf(a), PositionOf(b));
  }
  bool HasCoordinates(LocationId id) const {
    return IsRawPoint(id) || ChunkOf(id).has_point(RowOf(id));
  }

  bool AllHaveCoordinates() const { return totals_.without_coordinates == 0; }
  bool NoneHasCoordinates() const { return size() > 0 && totals_.without_coordinates == size(); }

  // A named location keeps its first home wherever it moves, so a move rewrites no edge.
  Group GroupOf(LocationId id) const {
    return IsRawPoint(id) ? GroupOfPoints(grid_.RegionOf(id))
                          : GroupOfNamed(ChunkOf(id).home(RowOf(id)), id);
  }

  // The group of each edge.
  Buffer<Group> GroupsOf(Order order, const Edges& edges) const;

  // The next methods, up to dropped(), see the table as it was last saved.
  const LocationIndexes& indexes() const { return *indexes_; }

  // Passes the named locations within `metres` that are not dropped.
  void ForEachNear(const Position& centre, double metres,
                   absl::FunctionRef<void(LocationId)> visit) const;
  std::uint64_t EstimateNear(const Position& centre, double metres) const;

  // No two named locations that have coordinates and are not dropped are farther apart.
  double WidthMetres() const;

  // The dropped locations that still have their keys, ascending.
  std::vector<LocationId> dropped() const;

  // The key must not be that of a location, unless the location is dropped.
  LocationId Add(std::string_view key, std::optional<Point> point);

  // Returns the key's id. An unknown key gets one as a dropped location, which no query finds.
  LocationId Reserve(std::string_view key, std::optional<Point> point);

  void Move(LocationId id, std::optional<Point> point);
  void SetDropped(LocationId id, bool is_dropped);

  // Blanks the keys and points of dropped locations. A key that is added again gets a new id.
  void ForgetDropped();

  // The locations that have been added or changed since the last Save.
  std::vector<LocationId> UnsavedIds() const;

  // Brings the indexes up to date, and writes the records that have changed. A table must not be
  // copied between a change and this call.
  void Save(Changes& changes);

 private:
  static constexpr std::size_t kRows = LocationChunk::kRows;
  static constexpr LocationId kNotFound = ~LocationId{0};
  using Positions = std::array<Position, kRows>;

  // One version of a chunk, shared by all tables that have this version.
  struct Slot {
    Lazy<LocationChunk> chunk;
    Lazy<Positions> positions;
    std::bitset<kRows>* changed_rows = nullptr;  // Set until the table that made the slot saves it.
  };

  struct Unsaved {
    std::shared_ptr<const Slot> before;  // Null for a new chunk.
    std::bitset<kRows> rows;
  };

  static std::size_t RowOf(LocationId id) { return id % kRows; }
  const LocationChunk& ChunkOf(LocationId id) const {
    const LocationChunk* chunk = slots_[id / kRows]->chunk.Peek();
    return chunk != nullptr ? *chunk : LoadChunk(id / kRows);
  }
  std::string_view NamedKeyOf(LocationId id) const { return ChunkOf(id).key(RowOf(id)); }

  [[gnu::cold]] const LocationChunk& LoadChunk(std::size_t number) const;
  [[gnu::cold]] const Positions& LoadPositions(std::size_t number) const;
  LocationId FindSaved(std::string_view key, std::uint64_t word) const;
  bool WholeKeyIsBefore(LocationId a, LocationId b) const;
  LocationId Append(std::string_view key, std::optional<Point> point);
  void IndexAll(KeyValues& key_values);
  LocationChunk& ChunkToChange(LocationId id);
  void SaveIndexes(Changes* changes, bool saves_chunks);

  const KeyValues* key_values_;
  Space space_;
  Grid grid_;
  Compression compression_;
  std::uint64_t newest_ids_;
  LocationTotals totals_;
  std::vector<std::shared_ptr<Slot>> slots_;
  std::shared_ptr<const LocationIndexes> indexes_;

  // The changes since the last Save.
  std::map<std::size_t, Unsaved> unsaved_;  // By the chunk's number.
  // By the key's word, or after a collision, by the next free number.
  boost::unordered_flat_map<std::uint64_t, std::uint32_t> added_;
};

}  // namespace pastdb::storage
