#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "cluster/part/disk.h"
#include "storage/store/store.h"

namespace pastdb::storage {

class StoredSnapshotImage : public SnapshotImage {
 public:
  explicit StoredSnapshotImage(std::shared_ptr<const Snapshot> snapshot)
      : snapshot_(std::move(snapshot)) {}

  const Snapshot& snapshot() const { return *snapshot_; }

  void CopyEdges(const Cells& cells, Orders orders,
                 absl::FunctionRef<void(ShuffleBatch)> send) const override;
  void CopyObjects(const SlotTest& slots, absl::FunctionRef<void(SlotRecord)> send) const override;
  void CopyCommon(absl::FunctionRef<void(Entry)> send) const override;
  std::map<Partition, std::uint64_t> Weigh(Order order) const override;
  std::uint64_t CountEdges(Order order) const override;
  bool MergingLags() const override {
    return DeepestSpan(snapshot_->contents().runs) > kMostRunsInSpan;
  }

 private:
  std::shared_ptr<const Snapshot> snapshot_;
};

// One node's part of a cluster's data: a Store, and the logs of its shards.
class Part : public Disk {
 public:
  // `committed` is the last attempt that the cluster committed. No earlier one may still be open.
  Part(const std::filesystem::path& folder, const Settings& settings, Attempt committed,
       const Files& files = {});

  Store& store() { return store_; }

  // Fails if DropLogsBefore has left any, and they still cannot be removed.
  void RequireNoLogsBefore(Commit epoch);

  Commit round() const override { return store_.Current()->contents().totals.commit; }
  bool HasTakenPart() const override;
  std::shared_ptr<const SnapshotImage> Current() const override;
  LastBatch LastBatchOf(const std::string& producer) const override;
  void Log(LogShardName shard, LogPosition position, std::string_view entry) override;
  LogPosition ReadLog(LogShardName shard, LogPosition after,
                      absl::FunctionRef<void(std::string_view)> visit) override;
  void CutLog(LogShardName shard, LogPosition applied) override;
  void DropLogsBefore(Commit epoch) override;
  EdgeBatch NewPlacesIn(const EdgeBatch& batch, const Mutations& mutations) const override;
  ObjectIds FindObjects(const Mutations& mutations, const SlotTest& slots) const override;
  std::unique_ptr<RoundWrite> BeginRound(Micros now, std::uint64_t tenure,
                                         std::optional<Commit> awaited) override;
  void Adopt(std::vector<Entry> common) override;
  std::unique_ptr<Backfill> BeginBackfill(Commit round) override;
  void Retain(const Cells& cells, const SlotTest& slots, const std::stop_token& stop) override;

 private:
  class Filling;

  IngestLog& LogOf(LogShardName shard);
  std::vector<std::filesystem::path> LogShardsBefore(Commit epoch) const;
  bool HoldsOnly(const Cells& cells, const ListedRun& run) const;

  Store store_;
  std::optional<KeyDictionary> objects_;  // These two belong to the round in progress.
  std::uint64_t tenure_ = 0;

  std::mutex logs_mutex_;
  std::map<LogShardName, IngestLog> logs_;
};

}  // namespace pastdb::storage
