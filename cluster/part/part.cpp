#include "cluster/part/part.h"

#include "cluster/part/backfill.h"
#include "storage/catalog/slot_records.h"

namespace pastdb::cluster {
namespace {

constexpr std::string_view kLogShardsFolder = "lanes";

}  // namespace

Part::Part(const std::filesystem::path& folder, const storage::Settings& settings,
           storage::Attempt committed, const storage::Files& files, bool merges_in_background)
    : store_(folder, storage::OpenMode::kCreate, settings, files,
             {committed, merges_in_background}) {
  files.MakeFolder(folder / kLogShardsFolder);
}

bool Part::HasTakenPart() const {
  return Current()->catalog().Get(RecordKey(storage::Record::kPart)) == "member";
}

std::map<storage::Partition, std::uint64_t> Part::EdgesByPartition(storage::Order order) const {
  const std::shared_ptr<const storage::Snapshot> snapshot = Current();
  std::map<storage::Partition, std::uint64_t> edges;
  for (const storage::ListedRun& run : snapshot->contents().runs) {
    const storage::OrderSummary& summary = run.summary().of(order);
    for (std::size_t i = 0; i < summary.edges.size(); ++i)
      edges[summary.partitions[i]] += summary.edges[i];
  }
  return edges;
}

std::uint64_t Part::CountEdges(storage::Order order) const {
  const std::shared_ptr<const storage::Snapshot> snapshot = Current();
  std::uint64_t edges = 0;
  for (const storage::ListedRun& run : snapshot->contents().runs)
    edges += run.summary().of(order).AllEdges();
  return edges;
}

storage::IngestLog& Part::LogOf(LogShardName shard) {
  const std::scoped_lock lock(logs_mutex_);
  if (const auto found = logs_.find(shard); found != logs_.end()) return found->second;
  const std::filesystem::path folder =
      store_.path() / kLogShardsFolder / fmt::format("{}.{}", shard.epoch, shard.leader);
  store_.files().MakeFolder(folder);
  return logs_.try_emplace(shard, store_.files(), folder).first->second;
}

std::optional<Error> Part::DropLogsBefore(storage::Commit epoch) {
  const std::scoped_lock lock(logs_mutex_);
  std::erase_if(logs_, [&](const auto& log) { return log.first.epoch < epoch; });
  const std::filesystem::path folder = store_.path() / kLogShardsFolder;
  try {
    for (const std::filesystem::path name : store_.files().List(folder)) {
      const auto its_epoch = ParseInteger(name.stem().native());
      if (its_epoch && std::cmp_less(*its_epoch, epoch)) store_.files().RemoveAll(folder / name);
    }
    store_.files().SyncFolder(folder);
  } catch (const Error& failure) {
    return failure;
  }
  return std::nullopt;
}

void Part::Adopt(absl::FunctionRef<void(RecordSink)> fetch) {
  const std::shared_ptr<const storage::Snapshot> own = store_.Recover();
  Check(own->contents().runs.empty(), "no edges on a node that joins");
  storage::VersionEdit edit = store_.NewEdit();
  // An earlier attempt to join may have left records that the cluster has since deleted.
  CopyCommonRecords(*own, [&](std::vector<storage::Entry> piece) {
    for (storage::Entry& old : piece) edit.records.Delete(std::move(old.key));
  });
  fetch([&](std::vector<storage::Entry> piece) {
    for (storage::Entry& entry : piece) edit.records.Add(std::move(entry));
  });
  store_.Apply(edit);
  store_.Reload();
}

void Part::Retain(const storage::Cells& cells, const storage::SlotTest& slots,
                  const std::stop_token& stop) {
  store_.RetainEdges(cells, stop);
  storage::VersionEdit edit = store_.NewEdit();
  Current()->catalog().ForEach("", [&](std::string_view key, std::string_view /*value*/) {
    const std::optional<Slot> slot = storage::SlotOfRecord(key);
    if (slot && !slots(*slot)) edit.records.Delete(std::string(key));
  });
  store_.Apply(edit);
}

}  // namespace pastdb::cluster
