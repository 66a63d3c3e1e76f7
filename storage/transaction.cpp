#include "storage/transaction.h"

#include <algorithm>
#include <atomic>

#include "model/parallel.h"
#include "storage/object_list.h"
#include "storage/properties.h"

namespace pastdb::storage {

Transaction::Transaction(Store& store, std::size_t memory_bytes)
    : store_(store),
      turn_(store.transaction_turns_),
      base_(store.Current()),
      totals_(base_->contents().totals),
      changes_(store.key_values_, memory_bytes / 4),
      locations_(base_->contents().locations),
      edges_(store.run_writer_, store.settings_, memory_bytes) {
  Check(store.mode_ != OpenMode::kRead, "a database that is open for writing");
  store.CheckNotInDoubt();
  store.objects_.LimitCache(memory_bytes);
}

void Transaction::Add(EdgeBatch batch, MovedLocations policy) {
  Validate(batch);
  admission_.Admit(batch, totals_, *locations_.table());
  AddAdmitted(batch, policy);
}

void Transaction::Add(const VertexBatch& batch) {
  Validate(batch);
  admission_.Admit(batch, totals_, *locations_.table());
  AddAdmitted(batch);
}

void Transaction::AddAdmitted(const EdgeBatch& batch, MovedLocations policy) {
  constexpr std::size_t kRowsWorthTwoCores = 2000;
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
    PutProperties(batch, row, id, changes_);
  }
}

void Transaction::AddReceipt(std::string_view receipt) {
  changes_.Put(RecordKey(Record::kReceipt, receipt), "");
}

void Transaction::Yield() {
  if (!store_.transaction_turns_.AnyWaiting()) return;
  Changes changes(store_.key_values_);
  Publish(changes, {});
  turn_.unlock();
  turn_.lock();
  base_ = store_.Current();
  totals_ = base_->contents().totals;
  locations_.Rebase(base_->contents().locations);
}

// The new runs already have their objects in order, so no set of them is held in memory.
std::uint64_t Transaction::ListObjects(std::span<const ListedRun> runs) {
  std::ranges::sort(table_objects_);
  table_objects_.push_back(kEndOfGroups);
  const std::size_t shares = CoreCount();
  std::atomic<std::uint64_t> added = 0;
  ParallelFor(shares, [&](std::size_t share) {
    const auto start_of = [&](std::size_t i) { return FirstGroupOfSlot(kSlotCount * i / shares); };
    const Group end = start_of(share + 1);
    EdgeReader reader(store_.key_values_.Latest(Family::kPages), runs, Order::kKT, {});
    ObjectListWriter list(base_->catalog(), changes_);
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
  });
  base_.reset();
}

CommitReport Transaction::Commit() {
  CommitReport report{.new_named_locations = locations_.added(), .moves = locations_.Moves()};
  ++totals_.commit;
  std::vector<ListedRun> runs;
  for (auto& run : edges_.Finish(*locations_.table())) {
    report.edges += run->summary().edges;
    const ListedRun& listed = runs.emplace_back(ListedRun{std::move(run), totals_.commit});
    changes_.Put(listed.Key(), listed.Encode());
  }
  report.new_objects = ListObjects(runs);
  totals_.objects += report.new_objects;
  store_.objects_.Save();
  Publish(changes_, runs);
  return report;
}

}  // namespace pastdb::storage
