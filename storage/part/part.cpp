#include "storage/part/part.h"

#include <algorithm>

#include "storage/catalog/slot_records.h"
#include "storage/edits/amending.h"
#include "storage/part/round_transaction.h"
#include "storage/store/transaction.h"

namespace pastdb::storage {
namespace {

constexpr std::string_view kLanesFolder = "lanes";

}  // namespace

class Part::Filling : public Backfill {
 public:
  Filling(Store& store, Commit round)
      : store_(store),
        round_(round),
        locations_(store.Current()->contents().locations),
        edges_(store.run_writer_, store.settings_, Transaction::kUsualMemoryBytes / 2) {}

  void Add(const Consignment& consignment) override {
    edges_.Add(consignment.edges, consignment.properties, *locations_, consignment.orders);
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
  files.MakeFolder(folder / kLanesFolder);
}

bool Part::HasTakenPart() const {
  return store_.Current()->catalog().Get(RecordKey(Record::kPart)) == "member";
}

std::shared_ptr<const Picture> Part::Current() const {
  return std::make_shared<SnapshotPicture>(store_.Current());
}

LastBatch Part::LastBatchOf(const std::string& producer) const {
  return StoredLastBatch(store_.Current()->catalog(), producer);
}

IngestLog& Part::LogOf(LaneName lane) {
  const std::scoped_lock lock(logs_mutex_);
  if (const auto found = logs_.find(lane); found != logs_.end()) return found->second;
  const std::filesystem::path folder =
      store_.path() / kLanesFolder / fmt::format("{}.{}", lane.epoch, lane.leader);
  store_.files().MakeFolder(folder);
  return logs_.try_emplace(lane, store_.files(), folder).first->second;
}

void Part::Log(LaneName lane, LogPosition position, std::string_view entry) {
  LogOf(lane).Append(position, entry);
}

LogPosition Part::ReadLog(LaneName lane, LogPosition after,
                          absl::FunctionRef<void(std::string_view)> visit) {
  return LogOf(lane).Replay(after, visit);
}

void Part::CutLog(LaneName lane, LogPosition applied) { LogOf(lane).CutToTheEnd(applied); }

void Part::DropLogsBefore(Commit epoch) {
  const std::scoped_lock lock(logs_mutex_);
  std::erase_if(logs_, [&](const auto& log) { return log.first.epoch < epoch; });
  std::error_code ignored;  // The next epoch tries again.
  for (const std::filesystem::path& lane : LanesBefore(epoch))
    std::filesystem::remove_all(lane, ignored);
}

void Part::RequireNoLogsBefore(Commit epoch) {
  const std::scoped_lock lock(logs_mutex_);
  for (const std::filesystem::path& lane : LanesBefore(epoch)) std::filesystem::remove_all(lane);
  store_.files().SyncFolder(store_.path() / kLanesFolder);
}

std::vector<std::filesystem::path> Part::LanesBefore(Commit epoch) const {
  std::vector<std::filesystem::path> lanes;
  for (const std::filesystem::path name : store_.files().List(store_.path() / kLanesFolder)) {
    const auto its_epoch = ParseInteger(name.stem().native());
    if (its_epoch && std::cmp_less(*its_epoch, epoch))
      lanes.push_back(store_.path() / kLanesFolder / name);
  }
  return lanes;
}

EdgeBatch Part::NewPlacesIn(const EdgeBatch& batch, const Amendments& amendments) const {
  const std::shared_ptr<const LocationTable> locations = store_.Current()->contents().locations;
  boost::unordered_flat_map<std::string_view, bool> has_point;
  EdgeBatch news;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    if (batch.locations.type(row) == Type::kAbsent) continue;
    const std::string_view key = batch.locations.text(row);
    const std::optional<Point> point = PointAt(batch.points, row);
    const bool is_amended =
        !amendments.locations.empty() && amendments.locations.contains(std::string(key));
    const std::optional<LocationId> id = is_amended ? std::nullopt : locations->FindNamed(key);
    if (id ? !point || locations->HasCoordinates(*id)
           : AsRawPoint(locations->space(), key).has_value())
      continue;
    const auto [seen, is_first] = has_point.try_emplace(key, false);
    if (!is_first && (!point || seen->second)) continue;
    seen->second = point.has_value();
    news.times.push_back(0);
    news.locations.AppendText(key);
    news.points.push_back(point);
  }
  return news;
}

ObjectIds Part::FindObjects(const Amendments& amendments, const SlotTest& slots) const {
  return FindAmendedObjects(store_.Current()->catalog(), amendments, slots);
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
  SnapshotPicture(store_.Current()).CopyCommon([&](Entry old) {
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
