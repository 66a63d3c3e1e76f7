#include "cluster/part/round_transaction.h"

#include "storage/base/stable_order.h"
#include "storage/catalog/object_list.h"
#include "storage/catalog/properties.h"
#include "storage/catalog/slot_records.h"
#include "storage/edits/apply_mutations.h"
#include "storage/edits/forgetting.h"
#include "storage/store/transaction.h"

namespace pastdb::storage {

RoundTransaction::RoundTransaction(Store& store, std::optional<KeyDictionary>& objects, Micros now,
                                   std::optional<storage::Commit> awaited)
    : store_(store),
      objects_(objects),
      now_(now),
      awaited_(awaited),
      base_(store.Recover()),
      totals_(base_->contents().totals),
      locations_(base_->contents().locations),
      changes_(store.key_values_, SIZE_MAX),
      object_changes_(store.key_values_, SIZE_MAX),
      edges_(store.run_writer_, store.settings_, Transaction::kUsualMemoryBytes) {
  constexpr storage::Commit kRoundsBetweenExpiries = 4096;
  if (!objects_) objects_.emplace(store.key_values_, SIZE_MAX);
  if (++totals_.commit % kRoundsBetweenExpiries == 0) {
    ForgetQuietProducers(base_->catalog(), now, changes_);
  }
}

Mutated RoundTransaction::Mutate(const Mutations& mutations, const ObjectIds& ids,
                                 const Reach& reach) {
  tombstone_batch_ = TombstonesOf(mutations, ids, base_->locations());
  MutateCommon(*base_, mutations, totals_, locations_, changes_);
  dropped_objects_ = MutateObjects(*base_, mutations, reach, object_changes_);
  forgotten_slots_ = mutations.forgotten_slots;
  std::erase_if(forgotten_slots_, std::not_fn(reach.is_primary));
  return MutateEdges(*base_, mutations, ids, tombstone_batch_, reach, totals_.edge_properties);
}

void RoundTransaction::Apply(const CommonChanges& changes) {
  for (const StreamedRows& rows : changes.locations) {
    if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
      locations_.OfEdges(*edges, MovedLocations::kFirst);
      continue;
    }
    const auto& table = std::get<VertexBatch>(rows);
    for (std::size_t row = 0; row < table.size(); ++row) {
      const LocationId id = locations_.OfVertex(table.keys.text(row), PointAt(table.points, row));
      PutProperties(table, row, id, changes_);
    }
  }
  for (const std::string& name : changes.edge_properties)
    IdOfProperty(name, totals_.edge_properties);
  for (const std::string& name : changes.vertex_properties)
    IdOfProperty(name, totals_.vertex_properties);
  SaveLastBatches(changes.producers, now_, changes_);
}

ShuffleBatch RoundTransaction::Locate(EdgeBatch batch) {
  const std::size_t known = locations_.added() + totals_.edge_properties.size();
  ShuffleBatch located;
  located.edges.locations = locations_.OfEdges(batch, MovedLocations::kFirst);
  located.edges.times = std::move(batch.times);
  for (Field& property : batch.properties) {
    located.properties.push_back(IdOfProperty(property.name, totals_.edge_properties));
    located.edges.properties.push_back(std::move(property.column));
  }
  Check(locations_.added() + totals_.edge_properties.size() == known,
        "no id that other nodes lack");
  return located;
}

Buffer<Group> RoundTransaction::PlacesOf(const Edges& edges) const {
  return locations_.table()->GroupsOf(Order::kST, edges);
}

Buffer<ObjectId> RoundTransaction::Identify(const Column& keys) { return objects_->IdsOf(keys); }

void RoundTransaction::SetObjects(const VertexBatch& batch) {
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const ObjectId id = objects_->IdOf(batch.keys.text(row));
    table_objects_.push_back(GroupOfObject(id));
    PutProperties(batch, row, id, object_changes_);
  }
}

ObjectChanges RoundTransaction::ListObjects(Buffer<Group> groups) {
  AppendRange(groups, table_objects_, 0, table_objects_.size());
  ObjectListWriter list(base_->catalog(), object_changes_, dropped_objects_);
  for (const RowIndex row : StableOrder(groups)) list.Add(groups[row]);
  ObjectChanges changes{.new_objects = list.Finish()};
  std::vector<Entry> dictionary = objects_->TakeEntries();
  if (!forgotten_slots_.empty()) {
    objects_.reset();
    std::ranges::sort(groups);
    std::ranges::move(ForgottenKeys(base_->catalog(), forgotten_slots_, groups),
                      std::back_inserter(dictionary));
  }
  for (std::vector<Entry> entries : {std::move(dictionary), object_changes_.Take()}) {
    for (Entry& entry : entries) {
      const Slot slot = SlotOfRecord(entry.key).value();
      changes.records.push_back({slot, std::move(entry)});
    }
  }
  return changes;
}

void RoundTransaction::Add(const ShuffleBatch& shuffled) {
  edges_.Add(shuffled.edges, shuffled.properties, *locations_.table(), shuffled.orders);
}

void RoundTransaction::Add(SlotRecord record) { changes_.Add(std::move(record.entry)); }

void RoundTransaction::PrepareClusterStatistics(const RoundFigures& figures) {
  ClusterStatistics sums;
  for (const ClusterStatistics* cluster_statistics : {&figures.added, &figures.lost}) {
    for (const auto& [span, summary] : *cluster_statistics) {
      const auto stored = base_->contents().cluster_statistics.find(span);
      if (stored != base_->contents().cluster_statistics.end()) sums[span] = *stored->second;
    }
  }
  AddTo(sums, figures.added);
  for (const auto& [span, lost] : figures.lost) TakeFrom(sums.at(span), lost, store_.settings_.tru);
  for (auto& [span, sum] : sums) {
    std::string value;
    sum.Encode(value);
    changes_.Put(RecordKey(Record::kClusterStatistics, static_cast<std::uint64_t>(span)),
                 std::move(value));
    cluster_statistics_.push_back(std::make_shared<const RunSummary>(std::move(sum)));
  }
}

void RoundTransaction::Prepare(Attempt attempt, const RoundFigures& figures) {
  for (auto& run : edges_.Finish(*locations_.table())) {
    const ListedRun& listed = runs_.emplace_back(ListedRun{std::move(run), totals_.commit});
    changes_.Put(listed.Key(), listed.Encode());
  }
  PrepareClusterStatistics(figures);
  lost_ = figures.lost;
  if (!lost_.empty())
    base_->contents().tombstones->Save(totals_.commit, tombstone_batch_, lost_, changes_);
  totals_.objects += figures.new_objects;
  changes_.Put(RecordKey(Record::kTotals), totals_.Encode());
  changes_.Put(RecordKey(Record::kPart), "member");
  locations_.Save(changes_);
  base_.reset();
  prepared_ = changes_.Take();
  for (const ListedRun& listed : runs_) listed.run->Keep(true);
  StorePrepared(store_.key_values_, attempt, prepared_);
}

void RoundTransaction::Commit() {
  // It is called again after a failure, which may have stored it all the same.
  if (store_.Recover()->contents().totals.commit == totals_.commit) return;
  std::set<std::string> deleted;
  for (const Entry& entry : prepared_) {
    if (awaited_ && !entry.value) deleted.insert(entry.key);
    changes_.Add(entry);
  }
  changes_.Delete(RecordKey(Record::kPrepared));
  store_.Publish(changes_, [&](Contents& contents) {
    contents.totals = totals_;
    contents.locations = locations_.table();
    contents.runs.insert(contents.runs.end(), runs_.begin(), runs_.end());
    for (const auto& summary : cluster_statistics_)
      contents.cluster_statistics[summary->span] = summary;
    if (!lost_.empty())
      contents.tombstones =
          contents.tombstones->With(totals_.commit, tombstone_batch_, lost_, changes_);
    if (std::exchange(contents.awaited, awaited_) != awaited_)
      store_.deleted_since_awaited_.clear();
    store_.deleted_since_awaited_.merge(deleted);
  });
}

void RoundTransaction::Abandon() {
  objects_.reset();
  for (const ListedRun& listed : runs_) listed.run->Keep(false);
}

}  // namespace pastdb::storage
