#include "storage/edits/apply_mutations.h"

#include <algorithm>
#include <ranges>
#include <tuple>

#include <boost/container_hash/hash.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/catalog/properties.h"
#include "storage/edits/forgetting.h"

namespace pastdb::storage {
namespace {

std::optional<ObjectId> MutatedObjectId(const std::string& key, const ObjectIds& ids) {
  const auto found = ids.find(key);
  return found == ids.end() ? IdOfIntegerKey(key) : found->second;
}

std::optional<LocationId> MutatedLocationId(std::string_view key, const LocationTable& locations) {
  const std::optional<LocationId> named = locations.FindNamed(key);
  return named ? named : AsRawPoint(locations.space(), key);
}

std::optional<Triple> TripleOf(const EdgeName& name, const ObjectIds& ids,
                               const LocationTable& locations) {
  const std::optional<ObjectId> object = MutatedObjectId(name.object, ids);
  const std::optional<LocationId> location = MutatedLocationId(name.location, locations);
  if (!object || !location) return std::nullopt;
  return Triple{*object, name.time, *location};
}

template <typename Items>
void SortDistinct(Items& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

void RemoveProperties(const View& catalog, Label label, VertexId id,
                      const Mutations::Vertex& vertex, Changes& changes) {
  for (const std::string& name : vertex.removed) changes.Delete(VertexPropertyKey(label, id, name));
  if (!vertex.is_dropped) return;
  catalog.ForEach(VertexPropertyKey(label, id, ""),
                  [&](std::string_view name, std::string_view /*value*/) {
                    changes.Delete(VertexPropertyKey(label, id, name));
                  });
}

// Counts each edge that the tombstones hide once, and copies the duplicates that are to stay.
class EdgeMutator {
 public:
  EdgeMutator(const Snapshot& base, const TombstoneBatch& tombstones, const ReadScope& reach,
              const std::vector<std::string>& properties, const SurvivorSink& keep)
      : base_(base),
        tombstones_(tombstones),
        reach_(reach),
        names_(properties),
        keep_(keep),
        seen_(tombstones.triples.size()),
        lost_(base.settings()) {
    for (PropertyId id = 0; id < properties.size(); ++id) properties_.push_back(id);
  }

  void Change(const Triple& triple, std::int64_t rank, const Mutations::Edge& change) {
    if (const std::optional<std::size_t> index = IndexOf(triple))
      changes_[{*index, rank}] = &change;
  }

  void Retract(const Triple& triple, const std::vector<PropertyDigest>& duplicates) {
    const std::optional<std::size_t> index = IndexOf(triple);
    if (!index) return;
    for (const auto& [low, high] : duplicates) ++retracted_[{*index, low, high}];
  }

  Mutated Finish() {
    CountVertices(Order::kKT, tombstones_.objects, [&](const Edges& edges, RowIndex row) {
      return std::ranges::binary_search(tombstones_.objects, edges.objects[row]);
    });
    CountVertices(Order::kST, tombstones_.locations, [&](const Edges& edges, RowIndex row) {
      return std::ranges::binary_search(tombstones_.locations, edges.locations[row]) &&
             !std::ranges::binary_search(tombstones_.objects, edges.objects[row]);
    });
    ReadDuplicates(Order::kKT);
    if (reach_.FallsBack(Order::kKT)) ReadDuplicates(Order::kST);
    PassSurvivors();
    return {lost_.Finish(), std::move(hidden_)};
  }

 private:
  // What becomes of one edge at the group and time that is being read.
  struct Fate {
    bool stays = false;  // As a copy. An edge that no tombstone hides needs none.
    const PropertyChanges* changes = nullptr;
    std::size_t triple = 0;
    PropertyDigest digest;
  };

  std::optional<std::size_t> IndexOf(const Triple& triple) const {
    const auto found = std::ranges::lower_bound(tombstones_.triples, triple);
    if (found == tombstones_.triples.end() || *found != triple) return std::nullopt;
    return found - tombstones_.triples.begin();
  }

  Group GroupIn(Order order, VertexId id) const {
    return order == Order::kKT ? GroupOfObject(id) : base_.locations().GroupOf(id);
  }

  void Count(const Edges& edges, RowIndex row) {
    const Group place = base_.locations().GroupOf(edges.locations[row]);
    lost_.Add({&edges.times[row], 1}, {&place, 1});
    Cover(hidden_, edges.objects[row], edges.times[row]);
  }

  // `order` is the one that is sorted by these vertices.
  template <typename IsLost>
  void CountVertices(Order order, const Buffer<VertexId>& ids, IsLost is_lost) {
    if (ids.empty()) return;
    const auto count = [&](const Edges& edges) {
      for (RowIndex row = 0; row < edges.size(); ++row) {
        if (is_lost(edges, row)) Count(edges, row);
      }
    };
    Buffer<Group> groups;
    for (const VertexId id : ids) groups.push_back(GroupIn(order, id));
    SortDistinct(groups);
    CellReader reader = base_.ReadCells(order, reach_.CellsOf(order), {});
    for (const Group group : groups) reader.Read(group, {}, count);
    if (reach_.FallsBack(order))
      base_.ReadCells(OtherThan(order), reach_.CellsOf(order), {}).Scan({}, count);
  }

  // Duplicates share a cell, so they all come from one node and one order.
  void ReadDuplicates(Order order) {
    std::vector<Place> places;
    for (const auto& [object, time, location] : tombstones_.triples)
      places.push_back({GroupIn(order, order == Order::kKT ? object : location), time});
    SortDistinct(places);
    CellReader reader = base_.ReadCells(order, reach_.CellsOf(Order::kKT), {}, properties_);
    std::vector<Fate> fates;
    // Two passes, since a retraction takes the last match, and duplicates may not fit in memory.
    for (const auto& [group, time] : places) {
      fates.clear();
      reader.Read(group, {time, time + 1}, [&](const Edges& edges) {
        for (RowIndex row = 0; row < edges.size(); ++row) fates.push_back(Consider(edges, row));
      });
      TakeRetractions(fates);
      if (std::ranges::none_of(fates, &Fate::stays)) continue;
      auto fate = fates.begin();
      reader.Read(group, {time, time + 1}, [&](const Edges& edges) {
        for (RowIndex row = 0; row < edges.size(); ++row, ++fate) {
          if (fate->stays) Copy(edges, row, fate->changes);
        }
      });
    }
  }

  Fate Consider(const Edges& edges, RowIndex row) {
    const std::optional<std::size_t> triple =
        IndexOf({edges.objects[row], edges.times[row], edges.locations[row]});
    if (!triple) return {};
    Count(edges, row);
    Fate fate{.stays = true, .triple = *triple};
    if (const auto found = changes_.find({*triple, seen_[*triple]++}); found != changes_.end()) {
      fate.stays = !found->second->is_dropped;
      fate.changes = &found->second->properties;
    }
    for (std::size_t i = 0; !retracted_.empty() && i < names_.size(); ++i)
      fate.digest.Add(names_[i], edges.properties[i], row);
    return fate;
  }

  // Of equal duplicates the latest is removed, so that earlier imports' edges keep their ids.
  void TakeRetractions(std::vector<Fate>& fates) {
    for (Fate& fate : std::views::reverse(fates)) {
      const auto wanted = retracted_.find({fate.triple, fate.digest.low, fate.digest.high});
      if (!fate.stays || wanted == retracted_.end() || wanted->second == 0) continue;
      --wanted->second;
      fate.stays = false;
    }
  }

  void Copy(const Edges& edges, RowIndex row, const PropertyChanges* changes) {
    constexpr std::size_t kPieceBytes = 4 << 20;
    survivors_.objects.push_back(edges.objects[row]);
    survivors_.times.push_back(edges.times[row]);
    survivors_.locations.push_back(edges.locations[row]);
    survivors_.properties.resize(names_.size());
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (changes != nullptr && changes->contains(names_[i])) {
        survivors_.properties[i].Append(changes->at(names_[i]));
      } else {
        survivors_.properties[i].AppendCell(edges.properties[i], row);
      }
    }
    if (survivors_.MemoryBytes() >= kPieceBytes) PassSurvivors();
  }

  void PassSurvivors() {
    if (!survivors_.empty()) keep_({kBothOrders, properties_, std::exchange(survivors_, {})});
  }

  const Snapshot& base_;
  const TombstoneBatch& tombstones_;
  const ReadScope& reach_;
  const std::vector<std::string>& names_;
  const SurvivorSink& keep_;
  std::vector<PropertyId> properties_;  // All of them.

  // A triple goes by its index in `tombstones_`.
  boost::unordered_flat_map<std::pair<std::size_t, std::int64_t>, const Mutations::Edge*>
      changes_;  // By triple and rank.
  boost::unordered_flat_map<std::tuple<std::size_t, std::uint64_t, std::uint64_t>, std::size_t>
      retracted_;                   // By triple and digest: how many edges are yet to be found.
  std::vector<std::int64_t> seen_;  // By triple.

  StatisticsBuilder lost_;
  ObjectTimes hidden_;
  Edges survivors_;
};

}  // namespace

ObjectIds FindMutatedObjects(const View& catalog, const Mutations& mutations,
                             const SlotTest& slots) {
  ObjectIds ids;
  const auto find = [&](const std::string& key) {
    if (IdOfIntegerKey(key) || !slots(SlotOfKey(key)) || ids.contains(key)) return;
    if (const std::optional<ObjectId> id = FindObjectId(catalog, key)) ids.emplace(key, *id);
  };
  for (const auto& [key, object] : mutations.objects) {
    if (object.is_dropped) find(key);
  }
  for (const auto& [name, edge] : mutations.edges) find(name.object);
  for (const auto& [name, edges] : mutations.retractions) find(name.object);
  return ids;
}

TombstoneBatch TombstonesOf(const Mutations& mutations, const ObjectIds& ids,
                            const LocationTable& locations) {
  TombstoneBatch tombstones;
  for (const auto& [key, object] : mutations.objects) {
    const std::optional<ObjectId> id = MutatedObjectId(key, ids);
    if (object.is_dropped && id) tombstones.objects.push_back(*id);
  }
  for (const auto& [key, location] : mutations.locations) {
    const std::optional<LocationId> id = MutatedLocationId(key, locations);
    if (location.is_dropped && id) tombstones.locations.push_back(*id);
  }
  SortDistinct(tombstones.objects);
  SortDistinct(tombstones.locations);
  const auto hide = [&](const EdgeName& name) {
    const std::optional<Triple> triple = TripleOf(name, ids, locations);
    if (triple && !std::ranges::binary_search(tombstones.objects, triple->object) &&
        !std::ranges::binary_search(tombstones.locations, triple->location)) {
      tombstones.triples.push_back(*triple);
    }
  };
  for (const auto& [name, edge] : mutations.edges) hide(name);
  for (const auto& [name, edges] : mutations.retractions) hide(name);
  SortDistinct(tombstones.triples);
  return tombstones;
}

Mutated MutateEdges(const Snapshot& base, const Mutations& mutations, const ObjectIds& ids,
                    const TombstoneBatch& tombstones, const ReadScope& reach,
                    std::vector<std::string>& properties, const SurvivorSink& keep) {
  for (const Field& property : NamesSetBy(mutations).properties)
    IdOfProperty(property.name, properties);
  EdgeMutator mutator(base, tombstones, reach, properties, keep);
  for (const auto& [name, change] : mutations.edges) {
    if (const std::optional<Triple> triple = TripleOf(name, ids, base.locations()))
      mutator.Change(*triple, name.rank, change);
  }
  for (const auto& [name, edges] : mutations.retractions) {
    if (const std::optional<Triple> triple = TripleOf(name, ids, base.locations()))
      mutator.Retract(*triple, edges);
  }
  return mutator.Finish();
}

void MutateCommon(const Snapshot& base, const Mutations& mutations, Totals& totals,
                  LocationResolver& locations, Changes& changes) {
  totals.horizon = std::max(totals.horizon, mutations.horizon);
  for (const auto& [mark, note] : mutations.receipts)
    changes.Put(RecordKey(Record::kReceipt, mark), note);
  if (!mutations.forgotten_slots.empty() && !base.locations().dropped().empty())
    locations.Changed().ForgetDropped();
  for (const auto& [key, location] : mutations.locations) {
    const std::optional<LocationId> id = base.locations().FindNamed(key);
    if (!id) continue;
    RemoveProperties(base.catalog(), Label::kLocation, *id, location, changes);
    if (location.removed.contains(CoordinatesOf(base.space())[0].name))
      locations.Changed().Move(*id, std::nullopt);
    if (location.is_dropped) locations.Changed().SetDropped(*id, true);
  }
}

Buffer<Group> MutateObjects(const Snapshot& base, const Mutations& mutations,
                            const ReadScope& reach, Changes& changes) {
  Buffer<Group> dropped = IdleObjects(base, mutations, reach);
  for (const Group group : dropped)
    RemoveProperties(base.catalog(), Label::kObject, ObjectOfGroup(group), {.is_dropped = true},
                     changes);
  for (const auto& [key, object] : mutations.objects) {
    const std::optional<ObjectId> id =
        reach.is_primary(SlotOfKey(key)) ? FindObjectId(base.catalog(), key) : std::nullopt;
    if (!id) continue;
    RemoveProperties(base.catalog(), Label::kObject, *id, object, changes);
    if (object.is_dropped) dropped.push_back(GroupOfObject(*id));
  }
  SortDistinct(dropped);
  return dropped;
}

}  // namespace pastdb::storage
