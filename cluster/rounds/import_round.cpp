#include "cluster/rounds/import_round.h"

#include <algorithm>
#include <set>

#include "storage/catalog/properties.h"
#include "storage/catalog/slot_records.h"

namespace pastdb::cluster {

void ImportRound::Take(const LoggedBatch& batch, std::vector<StreamedRows> rows,
                       ImportSteps& steps) {
  const ImportTag& tag = *batch.import;
  ImportStep& step = steps[batch.id.producer];
  step.tenure = tag.tenure;
  step.opens |= batch.id.sequence == 1;
  step.closes |= tag.action == ImportAction::kClose;
  if (tag.commit) step.commit = tag.commit;
  for (StreamedRows& each : rows) {
    const auto* table = std::get_if<VertexBatch>(&each);
    if (tag.action == ImportAction::kPlace ||
        (table != nullptr && table->label == Label::kLocation)) {
      step.locations.push_back(std::move(each));
    } else {
      taken_.push_back({batch.id.producer, std::move(each), tag.properties});
    }
  }
}

void ImportRound::Decide(const ImportSteps& steps, Round tenure, bool forgets) {
  tenure_ = tenure;
  if (forgets) return;
  for (const auto& [import, step] : steps) {
    if (step.tenure == tenure && step.opens && !step.closes) shares_[import];
  }
  if (open_.tenure != tenure) return;
  for (const auto& [import, staged] : open_.staged) {
    const auto step = steps.find(import);
    if (step == steps.end() || !step->second.closes) {
      staged->WriteQueued();
      shares_[import];
    } else if (step->second.commit) {
      staged->Flush();
      committing_.emplace_back(import, staged.get());
    }
  }
}

void ImportRound::Apply(const ImportSteps& steps, const ReceiptNotes& receipts, Micros now,
                        RoundTransaction& transaction) {
  std::set<std::string_view> in_this_round;
  for (const auto& [key, note] : receipts) in_this_round.insert(key);
  const auto is_stored = [&](const auto& receipt) {
    return in_this_round.contains(receipt.first) ||
           transaction.base().catalog().Get(RecordKey(storage::Record::kReceipt, receipt.first));
  };
  for (const auto& [import, staged] : std::exchange(committing_, {})) {
    const ImportCommit& commit = steps.at(import).commit.value();
    if (std::ranges::any_of(commit.receipts, is_stored) || !transaction.TryToCommit(commit, now))
      continue;
    for (const auto& [key, note] : commit.receipts) in_this_round.insert(key);
    staged->AddTo(transaction);
    committing_.emplace_back(import, staged);
  }
  for (const auto& [import, step] : steps) {
    if (!shares_.contains(import)) continue;
    for (const StreamedRows& rows : step.locations) transaction.ReserveLocations(rows);
    shares_.at(import).locations = step.locations;
  }
}

std::map<std::string, storage::ClusterStatistics> ImportRound::SortToPrimaries(
    const RoundTransaction& transaction, const Routes& routes, PayloadsByImport& payloads) {
  std::map<std::string, storage::StatisticsBuilder> builders;
  for (TakenRows& taken : std::exchange(taken_, {})) {
    if (!shares_.contains(taken.import)) continue;
    StreamedRows rows = std::move(taken.rows);  // Frees each batch as soon as it is sorted.
    auto* edges = std::get_if<EdgeBatch>(&rows);
    if (edges == nullptr) {
      cluster::SortToPrimaries(std::get<VertexBatch>(rows), routes, payloads[taken.import]);
      continue;
    }
    storage::ShuffleBatch located{.properties = taken.properties};
    located.edges.locations = ReservedIds(*transaction.locations().table(), *edges);
    located.edges.times = std::move(edges->times);
    for (Field& property : edges->properties)
      located.edges.properties.push_back(std::move(property.column));
    builders.try_emplace(taken.import, transaction.base().settings())
        .first->second.Add(located.edges.times, transaction.PlacesOf(located.edges));
    cluster::SortToPrimaries(edges->objects, std::move(located), routes, payloads[taken.import]);
  }
  std::map<std::string, storage::ClusterStatistics> staged;
  for (const auto& [import, builder] : builders) staged[import] = builder.Finish();
  return staged;
}

std::vector<SlotRecord> ImportRound::AddObjects(const std::string& import,
                                                const VertexBatch& objects,
                                                RoundTransaction& transaction) {
  storage::Changes properties = store_.NewChanges(SIZE_MAX);
  const Buffer<ObjectId> ids = transaction.Identify(objects.keys);
  Buffer<storage::Group>& groups = shares_.at(import).objects;
  for (std::size_t row = 0; row < ids.size(); ++row) {
    groups.push_back(storage::GroupOfObject(ids[row]));
    storage::PutProperties(objects, row, ids[row], properties);
  }
  std::vector<SlotRecord> records;
  for (storage::Entry& entry : properties.Take())
    records.push_back({storage::SlotOfRecord(entry.key).value(), std::move(entry)});
  return records;
}

void ImportRound::AddCommittedObjects(Buffer<storage::Group>& objects) const {
  for (const auto& [import, staged] : committing_)
    AppendRange(objects, staged->objects(), 0, staged->objects().size());
}

void ImportRound::Keep(ShufflePayload payload) {
  ImportShare& share = shares_.at(payload.import);
  std::ranges::move(payload.edges, std::back_inserter(share.edges));
  std::ranges::move(payload.records, std::back_inserter(share.records));
}

RoundFigures ImportRound::Count(RoundFigures figures) {
  for (auto& [import, added] : figures.staged) shares_.at(import).added = std::move(added);
  for (const auto& [import, staged] : committing_) AddTo(figures.added, staged->added());
  return figures;
}

void ImportRound::Commit() {
  std::erase_if(open_.staged, [&](const auto& open) { return !shares_.contains(open.first); });
  std::uint64_t st_edges = 0;
  for (auto& [import, share] : shares_) {
    std::unique_ptr<StagedImport>& staged = open_.staged[import];
    if (!staged) staged = std::make_unique<StagedImport>(store_);
    staged->Queue(std::move(share));
    st_edges += staged->st_edges();
  }
  open_.tenure = tenure_;
  open_.is_any_open = !shares_.empty();
  open_.st_edges = st_edges;
}

}  // namespace pastdb::cluster
