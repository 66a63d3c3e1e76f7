#include "cluster/import_batches.h"

#include <algorithm>

#include "cluster/dispatcher.h"
#include "storage/catalog/properties.h"

namespace pastdb::cluster {
namespace {

// The log shards bound a round by the bytes of its batches. A new key or a property of a vertex
// costs far more memory and time than its bytes, so each such record adds to the size of its batch.
// That keeps rounds short for the other writes in them.
LoggedBatch Tagged(LoggedBatch batch, ImportTag tag, std::size_t records = 0) {
  constexpr std::size_t kBytesOfARecord = 100;
  batch.bytes += records * kBytesOfARecord;
  batch.import = std::move(tag);
  return batch;
}

}  // namespace

BatchId ImportBatches::NextId() {
  ++id_.sequence;
  return id_;
}

// Stored locations are listed too, because a query may drop one before the import commits.
EdgeBatch ImportBatches::NewPlaces(const EdgeBatch& edges, const Buffer<LocationId>& locations) {
  EdgeBatch places;
  for (std::size_t row = 0; row < edges.size(); ++row) {
    const LocationId id = locations[row];
    if (IsRawPoint(id)) continue;
    if (id >= sights_.size()) sights_.resize(id + 1);
    const std::optional<Point> point = PointAt(edges.points, row);
    const Sight sight = point ? Sight::kWithPoint : Sight::kWithoutPoint;
    if (sight <= sights_[id]) continue;
    sights_[id] = sight;
    places.objects.AppendCell(edges.objects, row);
    places.times.push_back(edges.times[row]);
    places.locations.AppendCell(edges.locations, row);
    places.points.push_back(point);
  }
  return places;
}

// An estimate: a key counts unless its bit is set, and the bits are cleared before they fill up.
std::size_t ImportBatches::CountNewKeys(const Column& keys) {
  constexpr std::size_t kBits = 1 << 24;
  if (seen_keys_.empty() || keys_in_seen_ > kBits / 2) {
    seen_keys_.assign(kBits, false);
    keys_in_seen_ = 0;
  }
  const std::size_t before = keys_in_seen_;
  for (std::size_t row = 0; row < keys.size(); ++row) {
    if (keys.type(row) != Type::kText) continue;
    const std::size_t bit = storage::Digest(keys.text(row)) % kBits;
    keys_in_seen_ += seen_keys_[bit] ? 0 : 1;
    seen_keys_[bit] = true;
  }
  return keys_in_seen_ - before;
}

std::vector<storage::PropertyId> ImportBatches::IdsOf(const std::vector<Field>& properties) {
  std::vector<storage::PropertyId> ids;
  for (const Field& property : properties) {
    const storage::PropertyId id = storage::IdOfProperty(property.name, property_names_);
    commit_.edge_properties[ids.emplace_back(id)] = property.name;
  }
  return ids;
}

std::vector<LoggedBatch> ImportBatches::Stage(StreamedRows rows,
                                              const Buffer<LocationId>& locations) {
  constexpr std::size_t kRecordsOfAKey = 2;
  std::vector<LoggedBatch> batches;
  ImportTag tag{tenure_, ImportAction::kStage};
  std::size_t records = 0;
  if (auto* edges = std::get_if<EdgeBatch>(&rows)) {
    EdgeBatch places = NewPlaces(*edges, locations);
    if (const std::size_t count = places.size(); count > 0) {
      batches.push_back(Tagged(Logged(NextId(), std::move(places)), {tenure_, ImportAction::kPlace},
                               kRecordsOfAKey * count));
    }
    if (!edges->locations.AnyOf(Type::kAbsent)) edges->points.clear();
    tag.properties = IdsOf(edges->properties);
    records = kRecordsOfAKey * CountNewKeys(edges->objects);
  } else {
    const auto& table = std::get<VertexBatch>(rows);
    std::vector<std::string>& names = commit_.vertex_properties;
    for (const Field& property : table.properties) {
      if (std::ranges::count(names, property.name) == 0) names.push_back(property.name);
    }
    records = table.size() * (kRecordsOfAKey + table.properties.size());
  }
  batches.push_back(Tagged(Logged(NextId(), rows), std::move(tag), records));
  return batches;
}

LoggedBatch ImportBatches::Commit(const BatchId& outcome, const ReceiptNotes& receipts) {
  commit_.outcome = outcome;
  commit_.receipts = receipts;
  return Tagged(LoggedEdit(NextId(), {}), {tenure_, ImportAction::kClose, {}, commit_});
}

LoggedBatch ImportBatches::Abandon() {
  return Tagged(LoggedEdit(NextId(), {}), {tenure_, ImportAction::kClose});
}

}  // namespace pastdb::cluster
