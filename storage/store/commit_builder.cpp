#include "storage/store/commit_builder.h"

#include <algorithm>
#include <atomic>

#include <absl/cleanup/cleanup.h>

#include "base/interrupts.h"
#include "base/parallel.h"
#include "storage/catalog/object_list.h"
#include "storage/catalog/properties.h"
#include "storage/edits/apply_mutations.h"
#include "storage/edits/forgetting.h"

namespace pastdb::storage {

// A partial store prepares its commits, and so needs all their records in memory.
CommitBuilder::CommitBuilder(Store& store, std::size_t memory_bytes)
    : store_(store),
      turn_(store.commit_lock_),
      base_(store.Recover()),
      totals_(base_->contents().totals),
      edit_(store.NewEdit(store.is_partial_ ? SIZE_MAX : memory_bytes / 4)),
      locations_(base_->contents().locations),
      edges_(store.NewSortBuffer(memory_bytes)) {
  if (!store.is_partial_) {
    store.dictionary_->LimitCache(memory_bytes);
  } else if (store.dictionary_->cache_bytes() > memory_bytes) {
    store.ResetDictionary();
  }
}

Mutated CommitBuilder::Mutate(const Mutations& mutations, const ObjectIds& ids,
                              const ReadScope& reach, const SurvivorSink& keep) {
  edit_.tombstones = TombstonesOf(mutations, ids, base_->locations());
  MutateCommon(*base_, mutations, totals_, locations_, records());
  dropped_objects_ = MutateObjects(*base_, mutations, reach, records());
  if (!mutations.forgotten_slots.empty()) totals_.last_purge = totals_.commit + 1;
  for (const UnusedProperties& unused : mutations.unused_properties)
    FreePropertyNames(unused, totals_);
  for (const Field& property : NamesSetBy(mutations).properties) AddEdgeProperty(property.name);
  forgotten_slots_ = mutations.forgotten_slots;
  std::erase_if(forgotten_slots_, std::not_fn(reach.is_primary));
  Mutated mutated =
      MutateEdges(*base_, mutations, ids, edit_.tombstones, reach, totals_.edge_properties, keep);
  edit_.lost = mutated.lost;
  edit_.hidden = std::exchange(mutated.hidden, {});
  return mutated;
}

void CommitBuilder::RecordProducers(const LastBatches& producers, Micros now) {
  MaintainProducers(base_->catalog(), now, records());
  SaveLastBatches(base_->catalog(), producers, now, records());
}

PropertyId CommitBuilder::AddEdgeProperty(const std::string& name) {
  written_properties_.of_edges.insert(name);
  return IdOfProperty(name, totals_.edge_properties, store_.property_claims_);
}

void CommitBuilder::AddVertexProperty(const std::string& name) {
  written_properties_.of_vertices.insert(name);
  IdOfProperty(name, totals_.vertex_properties);
}

void CommitBuilder::AddPropertyNames(std::span<const std::string> of_edges,
                                     std::span<const std::string> of_vertices) {
  for (const std::string& name : of_edges) AddEdgeProperty(name);
  for (const std::string& name : of_vertices) AddVertexProperty(name);
}

void CommitBuilder::AddVertices(const VertexBatch& batch) {
  for (const Field& property : batch.properties) AddVertexProperty(property.name);
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const std::string_view key = batch.keys.text(row);
    const VertexId id = batch.label == Label::kObject
                            ? store_.dictionary_->IdOf(key)
                            : locations_.OfVertex(key, PointAt(batch.points, row));
    if (batch.label == Label::kObject) given_objects_.push_back(GroupOfObject(id));
    if (batch.label == Label::kLocation) given_locations_.push_back(id);
    PutProperties(batch, row, id, records());
  }
}

ShuffleBatch CommitBuilder::Locate(const EdgeBatch& batch, MovedLocations policy) {
  ShuffleBatch located;
  located.edges.times = batch.times;
  located.edges.locations = locations_.OfEdges(batch, policy);
  for (const Field& property : batch.properties) {
    located.properties.push_back(AddEdgeProperty(property.name));
    located.edges.properties.push_back(property.column);
  }
  return located;
}

Buffer<ObjectId> CommitBuilder::Identify(const Column& object_keys) {
  return store_.dictionary_->IdsOf(object_keys);
}

void CommitBuilder::AddEdges(const ShuffleBatch& batch) {
  edges_.Add(batch.edges, batch.properties, *locations_.table(), batch.orders);
}

void CommitBuilder::Yield() {
  if (!store_.commit_lock_.AnyWaiting()) return;
  locations_.Withhold(base_->locations());
  if (locations_.table() != base_->contents().locations) {
    VersionEdit reservations = store_.NewEdit();
    SaveTotals(base_->contents().totals, reservations);
    store_.Apply(reservations);
  }
  auto& claims = store_.property_claims_;
  const auto claim = claims.insert(claims.end(), totals_.edge_properties);
  const absl::Cleanup release = [&] { claims.erase(claim); };
  base_.reset();
  turn_.unlock();
  turn_.lock();
  has_yielded_ = true;
  base_ = store_.Recover();
  totals_ = base_->contents().totals;
  for (const std::string& name : written_properties_.of_edges)
    IdOfProperty(name, totals_.edge_properties, claims);
  for (const std::string& name : written_properties_.of_vertices)
    IdOfProperty(name, totals_.vertex_properties);
  locations_.Rebase(base_->contents().locations);
}

std::uint64_t CommitBuilder::WriteRuns() {
  for (auto& run : edges_.Finish(*locations_.table()))
    edit_.AddRun({std::move(run), totals_.commit + 1});
  if (has_yielded_) {
    locations_.Reveal();
    RestoreDroppedLocations();
  }
  return EdgesInRuns(edit_.added_runs);
}

// Another commit may have dropped some of this one's locations while it yielded. This commit comes
// later, so those locations exist.
void CommitBuilder::RestoreDroppedLocations() {
  const LocationTable& stored = base_->locations();
  std::vector<LocationId> dropped = stored.dropped();
  std::erase_if(dropped, [&](LocationId id) { return !locations_.table()->IsDropped(id); });
  if (dropped.empty()) return;
  std::ranges::sort(given_locations_);
  EdgeReader reader(store_.key_values_.Latest(Family::kPages), edit_.added_runs, Order::kST, {});
  for (const LocationId id : dropped) {
    if (std::ranges::binary_search(given_locations_, id) ||
        reader.NextGroup(stored.GroupOf(id)) == stored.GroupOf(id)) {
      locations_.Changed().SetDropped(id, false);
    }
  }
}

// A whole store saves new keys ahead of the commit, since an import may have more than fit in
// memory. A partial store's keys belong to the commit, since other nodes must store them too.
void CommitBuilder::SaveDictionary() {
  KeyDictionary& dictionary = *store_.dictionary_;
  if (store_.is_partial_) {
    for (Entry& entry : dictionary.TakeEntries()) records().Add(std::move(entry));
  } else {
    dictionary.Save();
  }
  if (forgotten_slots_.empty()) return;
  dictionary.ClearCache();
  const View catalog = store_.key_values_.Latest(Family::kCatalog);
  for (Entry& deletion : ForgottenKeys(catalog, forgotten_slots_, given_objects_))
    records().Add(std::move(deletion));
}

// The runs already have their objects in order, so no set of those is held in memory.
std::int64_t CommitBuilder::ListObjects(const Buffer<Group>& others) {
  constexpr std::size_t kRowsWorthAllCores = 2000;
  AppendRange(given_objects_, others, 0, others.size());
  if (!std::ranges::is_sorted(given_objects_)) std::ranges::sort(given_objects_);
  given_objects_.push_back(kEndOfGroups);
  const std::size_t rows = given_objects_.size() + EdgesInRuns(edit_.added_runs);
  const std::size_t tasks = rows < kRowsWorthAllCores ? 1 : CoreCount();
  std::atomic<std::int64_t> added = 0;
  ParallelFor(tasks, [&](std::size_t task) {
    const Group start = FirstGroupOfSlot(kSlotCount * task / tasks);
    const Group end = FirstGroupOfSlot(kSlotCount * (task + 1) / tasks);
    EdgeReader reader(store_.key_values_.Latest(Family::kPages), edit_.added_runs, Order::kKT, {});
    ObjectListWriter list(base_->catalog(), records(),
                          {std::ranges::lower_bound(dropped_objects_, start),
                           std::ranges::lower_bound(dropped_objects_, end)});
    auto given = std::ranges::lower_bound(given_objects_, start);
    InterruptCounter interrupts;
    for (Group group = reader.NextGroup(start);; group = reader.NextGroup(group + 1)) {
      interrupts.Tick();
      while (*given < std::min(group, end)) list.Add(*given++);
      if (group >= end) break;
      list.Add(group);
    }
    added += list.Finish();
  });
  SaveDictionary();
  given_objects_ = Buffer<Group>();
  return added;
}

void CommitBuilder::SaveTotals(const Totals& totals, VersionEdit& edit) {
  edit.records.Put(RecordKey(Record::kTotals), totals.Encode());
  locations_.Save(edit.records);
  edit.totals = totals;
  edit.locations = locations_.table();
}

VersionEdit& CommitBuilder::Finish(std::int64_t new_objects) {
  ++totals_.commit;
  totals_.objects += new_objects;
  written_properties_.NoteIn(totals_);
  SaveTotals(totals_, edit_);
  base_.reset();
  return edit_;
}

}  // namespace pastdb::storage
