#include "storage/store/transaction.h"

#include <algorithm>
#include <atomic>

#include "base/parallel.h"
#include "storage/catalog/object_list.h"
#include "storage/catalog/properties.h"
#include "storage/edits/apply_mutations.h"
#include "storage/edits/forgetting.h"

namespace pastdb::storage {

Transaction::Transaction(Store& store, std::size_t memory_bytes)
    : store_(store),
      turn_(store.transaction_turns_),
      base_(store.Recover()),
      totals_(base_->contents().totals),
      changes_(store.key_values_, memory_bytes / 4),
      locations_(base_->contents().locations),
      edges_(store.run_writer_, store.settings_, memory_bytes) {
  store.objects_.LimitCache(memory_bytes);
}

void Transaction::Add(EdgeBatch batch, MovedLocations policy) {
  Validate(base_->space(), batch);
  admission_.Admit(batch, totals_, *locations_.table());
  AddAdmitted(batch, policy);
}

void Transaction::Add(const VertexBatch& batch) {
  Validate(base_->space(), batch);
  admission_.Admit(batch, totals_, *locations_.table());
  AddAdmitted(batch);
}

void Transaction::AddAdmitted(const EdgeBatch& batch, MovedLocations policy) {
  constexpr std::size_t kRowsWorthTwoCores = 2000;
  expired_edges_ += totals_.CountExpired(batch.times);
  Edges edges{.times = batch.times};
  const std::size_t tasks = batch.size() < kRowsWorthTwoCores ? 1 : 2;
  ParallelFor(tasks, [&](std::size_t task) {
    if (task == 0) edges.objects = store_.objects_.IdsOf(batch.objects);
    if (task == tasks - 1) edges.locations = locations_.OfEdges(batch, policy);
  });
  std::vector<PropertyId> properties;
  for (const Field& property : batch.properties) {
    properties.push_back(IdOfProperty(property.name, totals_.edge_properties));
    edges.properties.push_back(property.column);
  }
  edges_.Add(edges, properties, *locations_.table());
}

void Transaction::AddAdmitted(const VertexBatch& batch) {
  for (const Field& property : batch.properties) {
    IdOfProperty(property.name, totals_.vertex_properties);
  }
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const std::string_view key = batch.keys.text(row);
    const VertexId id = batch.label == Label::kObject
                            ? store_.objects_.IdOf(key)
                            : locations_.OfVertex(key, PointAt(batch.points, row));
    if (batch.label == Label::kObject) table_objects_.push_back(GroupOfObject(id));
    if (batch.label == Label::kLocation) table_locations_.push_back(id);
    PutProperties(batch, row, id, changes_);
  }
}

void Transaction::Mutate(const Mutations& mutations) {
  const Reach all;
  const ObjectIds ids = FindMutatedObjects(base_->catalog(), mutations, all.is_primary);
  tombstone_batch_ = TombstonesOf(mutations, ids, base_->locations());
  MutateCommon(*base_, mutations, totals_, locations_, changes_);
  dropped_objects_ = MutateObjects(*base_, mutations, all, changes_);
  if (!mutations.forgotten_slots.empty()) {
    store_.objects_.ClearCache();
    const View catalog = store_.key_values_.Latest(Family::kCatalog);
    for (Entry& deletion : ForgottenKeys(catalog, mutations.forgotten_slots))
      changes_.Add(std::move(deletion));
  }
  Mutated mutated =
      MutateEdges(*base_, mutations, ids, tombstone_batch_, all, totals_.edge_properties);
  lost_ = std::move(mutated.lost);
  edges_.Add(mutated.survivors.edges, mutated.survivors.properties, *locations_.table());
}

void Transaction::AddReceipt(std::string_view mark, std::string_view note) {
  changes_.Put(RecordKey(Record::kReceipt, mark), std::string(note));
}

void Transaction::Yield() {
  if (!store_.transaction_turns_.AnyWaiting()) return;
  Changes changes(store_.key_values_);
  Publish(changes, {});
  turn_.unlock();
  turn_.lock();
  has_yielded_ = true;
  base_ = store_.Recover();
  totals_ = base_->contents().totals;
  locations_.Rebase(base_->contents().locations);
}

// Another write may have dropped some while this one yielded. This one comes later, so they exist.
void Transaction::KeepItsLocations(std::span<const ListedRun> runs) {
  const LocationTable& stored = base_->locations();
  if (stored.dropped().empty()) return;
  std::ranges::sort(table_locations_);
  EdgeReader reader(store_.key_values_.Latest(Family::kPages), runs, Order::kST, {});
  for (const LocationId id : stored.dropped()) {
    if (std::ranges::binary_search(table_locations_, id) ||
        reader.NextGroup(stored.GroupOf(id)) == stored.GroupOf(id)) {
      locations_.Changed().SetDropped(id, false);
    }
  }
}

// The new runs already have their objects in order, so no set of them is held in memory.
std::int64_t Transaction::ListObjects(std::span<const ListedRun> runs) {
  std::ranges::sort(table_objects_);
  table_objects_.push_back(kEndOfGroups);
  const std::size_t shares = CoreCount();
  std::atomic<std::int64_t> added = 0;
  ParallelFor(shares, [&](std::size_t share) {
    const auto start_of = [&](std::size_t i) { return FirstGroupOfSlot(kSlotCount * i / shares); };
    const Group end = start_of(share + 1);
    EdgeReader reader(store_.key_values_.Latest(Family::kPages), runs, Order::kKT, {});
    ObjectListWriter list(base_->catalog(), changes_,
                          {std::ranges::lower_bound(dropped_objects_, start_of(share)),
                           std::ranges::lower_bound(dropped_objects_, end)});
    auto from_table = std::ranges::lower_bound(table_objects_, start_of(share));
    for (Group group = reader.NextGroup(start_of(share));; group = reader.NextGroup(group + 1)) {
      while (*from_table < std::min(group, end)) list.Add(*from_table++);
      if (group >= end) break;
      list.Add(group);
    }
    added += list.Finish();
  });
  return added;
}

void Transaction::Publish(Changes& changes, std::span<const ListedRun> runs) {
  changes.Put(RecordKey(Record::kTotals), totals_.Encode());
  locations_.Save(changes);
  store_.Publish(changes, [&](Contents& contents) {
    contents.totals = totals_;
    contents.locations = locations_.table();
    contents.runs.insert(contents.runs.end(), runs.begin(), runs.end());
    if (!lost_.empty())
      contents.tombstones =
          contents.tombstones->With(totals_.commit, tombstone_batch_, lost_, changes);
  });
  base_.reset();
}

CommitReport Transaction::Commit() {
  CommitReport report{.new_named_locations = locations_.added(),
                      .moves = locations_.Moves(),
                      .expired_edges = expired_edges_};
  ++totals_.commit;
  std::vector<ListedRun> runs;
  for (auto& run : edges_.Finish(*locations_.table())) {
    report.edges += run->summary().edges;
    const ListedRun& listed = runs.emplace_back(ListedRun{std::move(run), totals_.commit});
    changes_.Put(listed.Key(), listed.Encode());
  }
  if (has_yielded_) KeepItsLocations(runs);
  const std::int64_t new_objects = ListObjects(runs);
  report.new_objects = std::max<std::int64_t>(new_objects, 0);
  totals_.objects += new_objects;
  store_.objects_.Save();
  Publish(changes_, runs);
  return report;
}

}  // namespace pastdb::storage
