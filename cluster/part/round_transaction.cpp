#include "cluster/part/round_transaction.h"

#include "storage/base/stable_order.h"
#include "storage/catalog/properties.h"
#include "storage/catalog/slot_records.h"
#include "storage/runs/region_ranges.h"

namespace pastdb::cluster {

LocationId ReservedId(const storage::LocationTable& locations, std::string_view key) {
  std::optional<LocationId> id = locations.FindAny(key);
  if (!id) id = AsRawPoint(locations.space(), key);
  Check(id.has_value(), "an id for each location of an import");
  return *id;
}

Buffer<LocationId> ReservedIds(const storage::LocationTable& locations, const EdgeBatch& edges) {
  Buffer<LocationId> ids(edges.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    ids[row] = edges.locations.type(row) == Type::kAbsent
                   ? RawPointId(locations.space(), *edges.points[row])
                   : ReservedId(locations, edges.locations.text(row));
  }
  return ids;
}

RoundTransaction::RoundTransaction(Part& part, std::uint64_t tenure,
                                   std::optional<storage::Commit> awaited)
    : CommitBuilder(part.store()), part_(part) {
  // Another primary may have given ids in this node's slots meanwhile.
  if (std::exchange(part.tenure_, tenure) != tenure) store().ResetDictionary();
  edit().awaited = awaited;
}

void RoundTransaction::ApplyCommon(std::span<const CommonChanges> all, Micros now) {
  storage::LastBatches producers;
  for (const CommonChanges& changes : all) {
    AddPropertyNames(changes.edge_properties, changes.vertex_properties);
    for (const StreamedRows& rows : changes.locations) AddLocations(rows);
    for (const auto& [producer, last] : changes.producers) producers[producer] = last;
  }
  RecordProducers(producers, now);
}

void RoundTransaction::AddLocations(const StreamedRows& rows) {
  if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
    Locate(*edges, MovedLocations::kFirst);
  } else {
    AddVertices(std::get<VertexBatch>(rows));
  }
}

void RoundTransaction::ReserveLocations(const StreamedRows& rows) {
  const auto* edges = std::get_if<EdgeBatch>(&rows);
  const Column& keys = edges != nullptr ? edges->locations : std::get<VertexBatch>(rows).keys;
  const auto& points = edges != nullptr ? edges->points : std::get<VertexBatch>(rows).points;
  for (std::size_t row = 0; row < keys.size(); ++row) {
    const std::string_view key = keys.text(row);
    if (!AsRawPoint(store().space(), key)) ChangedLocations().Reserve(key, PointAt(points, row));
  }
}

bool RoundTransaction::TryToCommit(const ImportCommit& commit, Micros now) {
  std::vector<std::string> all = totals().edge_properties;
  std::vector<std::string> names;
  for (const auto& [id, name] : commit.edge_properties) {
    if (storage::IdOfProperty(names.emplace_back(name), all) != id) return false;
  }
  AddPropertyNames(names, commit.vertex_properties);
  for (const auto& [key, note] : commit.receipts)
    records().Put(RecordKey(storage::Record::kReceipt, key), note);
  storage::SaveLastBatches(base().catalog(), {{commit.outcome.producer, {commit.outcome.sequence}}},
                           now, records());
  return true;
}

void RoundTransaction::AddStaged(std::span<const std::shared_ptr<const storage::Run>> runs,
                                 std::span<const storage::SortedFile> records) {
  constexpr storage::RunId kAfterEveryRun = storage::RunId{1} << 48;
  const storage::Commit commit = totals().commit + 1;
  for (const auto& run : runs)
    edit().AddRun({run, commit, commit, kAfterEveryRun + edit().added_runs.size()});
  for (const storage::SortedFile& file : records) edit().record_files.push_back(&file);
}

storage::ShuffleBatch RoundTransaction::LocateKnown(const EdgeBatch& batch) {
  const auto count_ids = [&] { return locations().added() + totals().edge_properties.size(); };
  const std::size_t known = count_ids();
  storage::ShuffleBatch located = Locate(batch, MovedLocations::kFirst);
  Check(count_ids() == known, "no id that other nodes lack");
  return located;
}

ObjectChanges RoundTransaction::TakeObjectChanges(const Buffer<storage::Group>& groups) {
  Buffer<storage::Group> sorted;
  AppendRows(sorted, groups, storage::StableOrder(groups));
  ObjectChanges changes{.new_objects = ListObjects(sorted)};
  for (storage::Entry& entry : records().Take()) {
    if (const std::optional<Slot> slot = storage::SlotOfRecord(entry.key)) {
      changes.records.push_back({*slot, std::move(entry)});
    } else {
      records().Add(std::move(entry));
    }
  }
  return changes;
}

void RoundTransaction::AddStatistics(const RoundFigures& figures) {
  const auto& stored = base().contents().cluster_statistics;
  storage::ClusterStatistics sums;
  for (const storage::ClusterStatistics* change : {&figures.added, &figures.lost}) {
    for (const auto& [span, summary] : *change) {
      if (stored.contains(span)) sums[span] = *stored.at(span);
    }
  }
  AddTo(sums, figures.added);
  for (const auto& [span, lost] : figures.lost)
    TakeFrom(sums.at(span), lost, base().settings().tru);
  for (auto& [span, sum] : sums) {
    storage::BoundRegions(sum);
    SaveStatistics(base().catalog(), totals().commit + 1, sum,
                   figures.lost.contains(span) ? nullptr : &figures.added.at(span), records());
    edit().cluster_statistics.push_back(
        std::make_shared<const storage::RunSummary>(std::move(sum)));
  }
  edit().lost = figures.lost;
}

void RoundTransaction::Prepare(storage::Attempt attempt, const RoundFigures& figures) {
  WriteRuns();
  AddStatistics(figures);
  records().Put(RecordKey(storage::Record::kPart), "member");
  store().Prepare(attempt, Finish(figures.new_objects));
}

void RoundTransaction::Commit() {
  const std::scoped_lock no_backfill(part_.committing_);
  if (std::exchange(part_.awaited_, edit().awaited) != edit().awaited)
    part_.deleted_since_awaited_.clear();
  for (const storage::Entry& entry : edit().prepared) {
    if (part_.awaited_ && !entry.value) part_.deleted_since_awaited_.insert(entry.key);
  }
  store().CommitPrepared(edit());
}

}  // namespace pastdb::cluster
