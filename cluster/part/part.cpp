#include "cluster/part/part.h"

#include <algorithm>

#include "cluster/part/round_transaction.h"
#include "storage/catalog/slot_records.h"
#include "storage/edits/apply_mutations.h"
#include "storage/store/transaction.h"

namespace pastdb::storage {
namespace {

constexpr std::string_view kLogShardsFolder = "lanes";

}  // namespace

class Part::Filling : public Backfill {
 public:
  Filling(Store& store, Commit round)
      : store_(store),
        round_(round),
        locations_(store.Current()->contents().locations),
        edges_(store.run_writer_, store.settings_, Transaction::kUsualMemoryBytes / 2) {}

  void Add(const ShuffleBatch& shuffled) override {
    edges_.Add(shuffled.edges, shuffled.properties, *locations_, shuffled.orders);
  }

  void Add(std::vector<SlotRecord> records) override {
    Changes changes(store_.key_values_);
    store_.Publish(changes, [&](Contents& /*contents*/) {
      const View catalog = store_.key_values_.Latest(Family::kCatalog);
      for (SlotRecord& record : records) {
        if (!catalog.Get(record.entry.key) &&
            !store_.deleted_since_awaited_.contains(record.entry.key))
          changes.Add(std::move(record.entry));
      }
    });
  }

  std::uint64_t Finish() override {
    const auto runs = edges_.Finish(*locations_);
    std::uint64_t edges = 0;
    Changes changes(store_.key_values_);
    store_.Publish(changes, [&](Contents& contents) {
      for (const auto& run : runs) {
        const ListedRun& listed = contents.runs.emplace_back(ListedRun{run, round_});
        changes.Put(listed.Key(), listed.Encode());
        for (const Order order : kOrders) edges += run->summary().of(order).AllEdges();
      }
    });
    return edges;
  }

 private:
  Store& store_;
  Commit round_;
  std::shared_ptr<const LocationTable> locations_;
  SortBuffer edges_;
};

Part::Part(const std::filesystem::path& folder, const Settings& settings, Attempt committed,
           const Files& files)
    : store_(folder, OpenMode::kCreate, settings, files, committed) {
  files.MakeFolder(folder / kLogShardsFolder);
}

bool Part::HasTakenPart() const {
  return store_.Current()->catalog().Get(RecordKey(Record::kPart)) == "member";
}

std::shared_ptr<const SnapshotImage> Part::Current() const {
  return std::make_shared<StoredSnapshotImage>(store_.Current());
}

LastBatch Part::LastBatchOf(const std::string& producer) const {
  return StoredLastBatch(store_.Current()->catalog(), producer);
}

IngestLog& Part::LogOf(LogShardName shard) {
  const std::scoped_lock lock(logs_mutex_);
  if (const auto found = logs_.find(shard); found != logs_.end()) return found->second;
  const std::filesystem::path folder =
      store_.path() / kLogShardsFolder / fmt::format("{}.{}", shard.epoch, shard.leader);
  store_.files().MakeFolder(folder);
  return logs_.try_emplace(shard, store_.files(), folder).first->second;
}

void Part::Log(LogShardName shard, LogPosition position, std::string_view entry) {
  LogOf(shard).Append(position, entry);
}

LogPosition Part::ReadLog(LogShardName shard, LogPosition after,
                          absl::FunctionRef<void(std::string_view)> visit) {
  return LogOf(shard).Replay(after, visit);
}

void Part::CutLog(LogShardName shard, LogPosition applied) { LogOf(shard).CutToTheEnd(applied); }

void Part::DropLogsBefore(Commit epoch) {
  const std::scoped_lock lock(logs_mutex_);
  std::erase_if(logs_, [&](const auto& log) { return log.first.epoch < epoch; });
  std::error_code ignored;  // The next epoch tries again.
  for (const std::filesystem::path& shard : LogShardsBefore(epoch))
    std::filesystem::remove_all(shard, ignored);
}

void Part::RequireNoLogsBefore(Commit epoch) {
  const std::scoped_lock lock(logs_mutex_);
  for (const std::filesystem::path& shard : LogShardsBefore(epoch))
    std::filesystem::remove_all(shard);
  store_.files().SyncFolder(store_.path() / kLogShardsFolder);
}

std::vector<std::filesystem::path> Part::LogShardsBefore(Commit epoch) const {
  std::vector<std::filesystem::path> shards;
  for (const std::filesystem::path name : store_.files().List(store_.path() / kLogShardsFolder)) {
    const auto its_epoch = ParseInteger(name.stem().native());
    if (its_epoch && std::cmp_less(*its_epoch, epoch))
      shards.push_back(store_.path() / kLogShardsFolder / name);
  }
  return shards;
}

EdgeBatch Part::NewPlacesIn(const EdgeBatch& batch, const Mutations& mutations) const {
  const std::shared_ptr<const LocationTable> locations = store_.Current()->contents().locations;
  boost::unordered_flat_map<std::string_view, bool> has_point;
  EdgeBatch view;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    if (batch.locations.type(row) == Type::kAbsent) continue;
    const std::string_view key = batch.locations.text(row);
    const std::optional<Point> point = PointAt(batch.points, row);
    const bool is_mutated =
        !mutations.locations.empty() && mutations.locations.contains(std::string(key));
    const std::optional<LocationId> id = is_mutated ? std::nullopt : locations->FindNamed(key);
    if (id ? !point || locations->HasCoordinates(*id)
           : AsRawPoint(locations->space(), key).has_value())
      continue;
    const auto [seen, is_first] = has_point.try_emplace(key, false);
    if (!is_first && (!point || seen->second)) continue;
    seen->second = point.has_value();
    view.times.push_back(0);
    view.locations.AppendText(key);
    view.points.push_back(point);
  }
  return view;
}

ObjectIds Part::FindObjects(const Mutations& mutations, const SlotTest& slots) const {
  return FindMutatedObjects(store_.Current()->catalog(), mutations, slots);
}

std::unique_ptr<RoundWrite> Part::BeginRound(Micros now, std::uint64_t tenure,
                                             std::optional<Commit> awaited) {
  if (std::exchange(tenure_, tenure) != tenure ||
      (objects_ && objects_->cache_bytes() > Transaction::kUsualMemoryBytes)) {
    objects_.reset();
  }
  return std::make_unique<RoundTransaction>(store_, objects_, now, awaited);
}

void Part::Adopt(std::vector<Entry> common) {
  store_.Recover();
  Changes changes(store_.key_values_);
  // An earlier try at joining may have left records that the cluster has deleted since.
  StoredSnapshotImage(store_.Current()).CopyCommon([&](Entry old) {
    changes.Delete(std::move(old.key));
  });
  for (Entry& entry : common) changes.Add(std::move(entry));
  changes.Store();
  store_.Publish(changes, [&](Contents& contents) {
    Check(contents.runs.empty(), "no edges on a node that joins");
    contents = Contents::Load(store_.key_values_, store_.settings_);
  });
}

std::unique_ptr<Backfill> Part::BeginBackfill(Commit round) {
  return std::make_unique<Filling>(store_, round);
}

bool Part::HoldsOnly(const Cells& cells, const ListedRun& run) const {
  const std::shared_ptr<const LocationTable> locations = store_.Current()->contents().locations;
  return std::ranges::all_of(kOrders, [&](Order order) {
    const OrderSummary& summary = run.summary().of(order);
    Amount least = Amount::kAll;
    for (const Partition partition : summary.partitions)
      least = std::min(least, cells.amount(order, partition));
    if (least != Amount::kSome) return least == Amount::kAll;
    std::uint64_t kept = 0;
    CellReader(std::make_unique<EdgeReader>(store_.key_values_.Latest(Family::kPages),
                                            std::span(&run, 1), order, TimeRange()),
               order, &cells, *locations)
        .Scan({}, [&](const Edges& edges) { kept += edges.size(); });
    return kept == summary.AllEdges();
  });
}

void Part::Retain(const Cells& cells, const SlotTest& slots, const std::stop_token& stop) {
  store_.RewriteRuns([&](const ListedRun& listed, const MergeBasis& basis) {
    if (HoldsOnly(cells, listed)) return listed;
    return Merge({&listed, 1}, store_.key_values_.Latest(Family::kPages), basis, store_.run_writer_,
                 stop, &cells);
  });
  Changes changes(store_.key_values_);
  store_.key_values_.PinCatalog().ForEach("",
                                          [&](std::string_view key, std::string_view /*value*/) {
                                            const std::optional<Slot> slot = SlotOfRecord(key);
                                            if (slot && !slots(*slot))
                                              changes.Delete(std::string(key));
                                          });
  store_.Publish(changes, [](Contents& /*contents*/) {});
}

}  // namespace pastdb::storage
