#include "storage/edits/amending.h"

#include <algorithm>
#include <map>
#include <set>

#include "storage/catalog/properties.h"
#include "storage/edits/forgetting.h"

namespace pastdb::storage {
namespace {

std::optional<ObjectId> AmendedObjectId(const std::string& key, const ObjectIds& ids) {
  const auto found = ids.find(key);
  return found == ids.end() ? IdOfIntegerKey(key) : found->second;
}

std::optional<LocationId> AmendedLocationId(std::string_view key, const LocationTable& locations) {
  const std::optional<LocationId> named = locations.FindNamed(key);
  return named ? named : AsRawPoint(locations.space(), key);
}

std::optional<Triple> TripleOf(const EdgeName& name, const ObjectIds& ids,
                               const LocationTable& locations) {
  const std::optional<ObjectId> object = AmendedObjectId(name.object, ids);
  const std::optional<LocationId> location = AmendedLocationId(name.location, locations);
  if (!object || !location) return std::nullopt;
  return Triple{*object, name.time, *location};
}

template <typename Items>
void SortDistinct(Items& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

void RemoveProperties(const View& catalog, Label label, VertexId id,
                      const Amendments::Vertex& vertex, Changes& changes) {
  for (const std::string& name : vertex.removed) changes.Delete(VertexPropertyKey(label, id, name));
  if (!vertex.is_dropped) return;
  catalog.ForEach(VertexPropertyKey(label, id, ""),
                  [&](std::string_view name, std::string_view /*value*/) {
                    changes.Delete(VertexPropertyKey(label, id, name));
                  });
}

// Counts each edge that a burial hides once, and copies the twins that are to stay.
class EdgeAmender {
 public:
  EdgeAmender(const Snapshot& base, const Burial& burial, const Reach& reach,
              const std::vector<std::string>& properties)
      : base_(base), burial_(burial), reach_(reach), names_(properties), lost_(base.settings()) {
    for (PropertyId id = 0; id < properties.size(); ++id) survivors_.properties.push_back(id);
    survivors_.edges.properties.resize(properties.size());
  }

  void Change(const Triple& triple, std::int64_t rank, const Amendments::Edge& change) {
    if (std::ranges::binary_search(burial_.triples, triple)) twins_[triple].changes[rank] = &change;
  }

  void Retract(const Triple& triple, const std::vector<PropertyChanges>& edges) {
    if (!std::ranges::binary_search(burial_.triples, triple)) return;
    for (const PropertyChanges& properties : edges) twins_[triple].retracted.push_back(&properties);
  }

  Amended Finish() {
    CountVertices(Order::kKT, burial_.objects, [&](const Edges& edges, RowIndex row) {
      return std::ranges::binary_search(burial_.objects, edges.objects[row]);
    });
    CountVertices(Order::kST, burial_.locations, [&](const Edges& edges, RowIndex row) {
      return std::ranges::binary_search(burial_.locations, edges.locations[row]) &&
             !std::ranges::binary_search(burial_.objects, edges.objects[row]);
    });
    ReadTwins(Order::kKT);
    if (reach_.FallsBack(Order::kKT)) ReadTwins(Order::kST);
    RemoveRetracted();
    return {lost_.Finish(), std::move(survivors_)};
  }

 private:
  struct Twins {
    std::map<std::int64_t, const Amendments::Edge*> changes;  // By rank.
    std::vector<const PropertyChanges*> retracted;            // Those yet to be found.
    std::int64_t seen = 0;
  };

  Group GroupIn(Order order, VertexId id) const {
    return order == Order::kKT ? GroupOfObject(id) : base_.locations().GroupOf(id);
  }

  void Count(const Edges& edges, RowIndex row) {
    const Group place = base_.locations().GroupOf(edges.locations[row]);
    lost_.Add({&edges.times[row], 1}, {&place, 1});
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

  // Twins share a cell, so they all come from one node and one order.
  void ReadTwins(Order order) {
    std::vector<Place> places;
    for (const auto& [object, time, location] : burial_.triples)
      places.push_back({GroupIn(order, order == Order::kKT ? object : location), time});
    SortDistinct(places);
    CellReader reader =
        base_.ReadCells(order, reach_.CellsOf(Order::kKT), {}, survivors_.properties);
    for (const auto& [group, time] : places) {
      reader.Read(group, {time, time + 1}, [&](const Edges& edges) {
        for (RowIndex row = 0; row < edges.size(); ++row) Consider(edges, row);
      });
    }
  }

  // The latest of several equal twins goes, so that those of earlier imports keep their ids.
  void RemoveRetracted() {
    Edges& edges = survivors_.edges;
    Buffer<RowIndex> staying;
    for (auto row = static_cast<RowIndex>(edges.size()); row-- > 0;) {
      auto& retracted =
          twins_.at({edges.objects[row], edges.times[row], edges.locations[row]}).retracted;
      PropertyChanges properties;
      for (std::size_t i = 0; !retracted.empty() && i < names_.size(); ++i) {
        if (edges.properties[i].type(row) != Type::kAbsent)
          properties[names_[i]] = edges.properties[i].Get(row);
      }
      const auto found =
          std::ranges::find_if(retracted, [&](const auto* each) { return *each == properties; });
      if (found == retracted.end()) {
        staying.push_back(row);
      } else {
        *found = retracted.back();
        retracted.pop_back();
      }
    }
    std::ranges::reverse(staying);
    if (staying.size() < edges.size()) edges.Rearrange(0, staying);
  }

  void Consider(const Edges& edges, RowIndex row) {
    const auto twins = twins_.find({edges.objects[row], edges.times[row], edges.locations[row]});
    if (twins == twins_.end()) return;
    Count(edges, row);
    const auto found = twins->second.changes.find(twins->second.seen++);
    const Amendments::Edge unchanged;
    const Amendments::Edge& change =
        found == twins->second.changes.end() ? unchanged : *found->second;
    if (change.is_dropped) return;
    Edges& out = survivors_.edges;
    out.objects.push_back(edges.objects[row]);
    out.times.push_back(edges.times[row]);
    out.locations.push_back(edges.locations[row]);
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (const auto set = change.properties.find(names_[i]); set != change.properties.end()) {
        out.properties[i].Append(set->second);
      } else {
        out.properties[i].AppendCell(edges.properties[i], row);
      }
    }
  }

  const Snapshot& base_;
  const Burial& burial_;
  const Reach& reach_;
  const std::vector<std::string>& names_;
  std::map<Triple, Twins> twins_;
  CensusTaker lost_;
  Consignment survivors_;
};

}  // namespace

ObjectIds FindAmendedObjects(const View& catalog, const Amendments& amendments,
                             const SlotTest& slots) {
  ObjectIds ids;
  const auto find = [&](const std::string& key) {
    if (IdOfIntegerKey(key) || !slots(SlotOfKey(key)) || ids.contains(key)) return;
    if (const std::optional<ObjectId> id = FindObjectId(catalog, key)) ids.emplace(key, *id);
  };
  for (const auto& [key, object] : amendments.objects) {
    if (object.is_dropped) find(key);
  }
  for (const auto& [name, edge] : amendments.edges) find(name.object);
  for (const auto& [name, edges] : amendments.retractions) find(name.object);
  return ids;
}

Burial BurialOf(const Amendments& amendments, const ObjectIds& ids,
                const LocationTable& locations) {
  Burial burial;
  for (const auto& [key, object] : amendments.objects) {
    const std::optional<ObjectId> id = AmendedObjectId(key, ids);
    if (object.is_dropped && id) burial.objects.push_back(*id);
  }
  for (const auto& [key, location] : amendments.locations) {
    const std::optional<LocationId> id = AmendedLocationId(key, locations);
    if (location.is_dropped && id) burial.locations.push_back(*id);
  }
  SortDistinct(burial.objects);
  SortDistinct(burial.locations);
  const auto bury = [&](const EdgeName& name) {
    const std::optional<Triple> triple = TripleOf(name, ids, locations);
    if (triple && !std::ranges::binary_search(burial.objects, triple->object) &&
        !std::ranges::binary_search(burial.locations, triple->location)) {
      burial.triples.push_back(*triple);
    }
  };
  for (const auto& [name, edge] : amendments.edges) bury(name);
  for (const auto& [name, edges] : amendments.retractions) bury(name);
  SortDistinct(burial.triples);
  return burial;
}

Amended AmendEdges(const Snapshot& base, const Amendments& amendments, const ObjectIds& ids,
                   const Burial& burial, const Reach& reach, std::vector<std::string>& properties) {
  for (const Field& property : NamesSetBy(amendments).properties)
    IdOfProperty(property.name, properties);
  EdgeAmender amender(base, burial, reach, properties);
  for (const auto& [name, change] : amendments.edges) {
    if (const std::optional<Triple> triple = TripleOf(name, ids, base.locations()))
      amender.Change(*triple, name.rank, change);
  }
  for (const auto& [name, edges] : amendments.retractions) {
    if (const std::optional<Triple> triple = TripleOf(name, ids, base.locations()))
      amender.Retract(*triple, edges);
  }
  return amender.Finish();
}

void AmendCommon(const Snapshot& base, const Amendments& amendments, Totals& totals,
                 LocationResolver& locations, Changes& changes) {
  totals.horizon = std::max(totals.horizon, amendments.horizon);
  for (const auto& [mark, note] : amendments.receipts)
    changes.Put(RecordKey(Record::kReceipt, mark), note);
  if (!amendments.forgotten_slots.empty() && !base.locations().dropped().empty())
    locations.Changed().ForgetDropped();
  for (const auto& [key, location] : amendments.locations) {
    const std::optional<LocationId> id = base.locations().FindNamed(key);
    if (!id) continue;
    RemoveProperties(base.catalog(), Label::kLocation, *id, location, changes);
    if (location.removed.contains(CoordinatesOf(base.space())[0].name))
      locations.Changed().Move(*id, std::nullopt);
    if (location.is_dropped) locations.Changed().SetDropped(*id, true);
  }
}

Buffer<Group> AmendObjects(const Snapshot& base, const Amendments& amendments, const Reach& reach,
                           Changes& changes) {
  Buffer<Group> dropped = IdleObjects(base, amendments, reach);
  for (const Group group : dropped)
    RemoveProperties(base.catalog(), Label::kObject, ObjectOfGroup(group), {.is_dropped = true},
                     changes);
  for (const auto& [key, object] : amendments.objects) {
    const std::optional<ObjectId> id =
        reach.is_home(SlotOfKey(key)) ? FindObjectId(base.catalog(), key) : std::nullopt;
    if (!id) continue;
    RemoveProperties(base.catalog(), Label::kObject, *id, object, changes);
    if (object.is_dropped) dropped.push_back(GroupOfObject(*id));
  }
  SortDistinct(dropped);
  return dropped;
}

}  // namespace pastdb::storage
