#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <set>

#include "cluster/part/round_data.h"
#include "storage/store/store.h"

namespace pastdb::cluster {

// One node's part of a cluster's data: a partial Store, and the logs of its shards. Safe on any
// number of threads, with one Backfill or Retain at a time, and one user of each log at a time.
class Part {
 public:
  // `committed` is the last attempt that the cluster committed. No earlier one may be undecided.
  Part(const std::filesystem::path& folder, const storage::Settings& settings,
       storage::Attempt committed, const storage::Files& files = {},
       bool merges_in_background = true);

  storage::Store& store() { return store_; }
  std::shared_ptr<const storage::Snapshot> Current() const { return store_.Current(); }
  storage::Commit round() const { return Current()->contents().totals.commit; }

  // Whether this node has ever committed a round.
  bool HasTakenPart() const;

  // Of the edges in this node's runs, hidden ones included.
  std::map<storage::Partition, std::uint64_t> EdgesByPartition(storage::Order order) const;
  std::uint64_t CountEdges(storage::Order order) const;

  storage::LastBatch LastBatchOf(const std::string& producer) const {
    return storage::StoredLastBatch(Current()->catalog(), producer);
  }

  // The log lasts until DropLogsBefore passes its epoch.
  storage::IngestLog& LogOf(LogShardName shard);

  // Returns the failure if a log stays on disk. The next call tries again.
  std::optional<Error> DropLogsBefore(storage::Commit epoch);

  // Replaces the common records with those that `fetch` passes from another node, and so takes on
  // that node's round.
  using RecordSink = absl::FunctionRef<void(std::vector<storage::Entry>)>;
  void Adopt(absl::FunctionRef<void(RecordSink)> fetch);

  // Deletes the edges outside `cells` and the records of objects outside `slots`.
  void Retain(const storage::Cells& cells, const storage::SlotTest& slots,
              const std::stop_token& stop);

 private:
  friend class Backfill;
  friend class RoundTransaction;

  storage::Store store_;
  std::uint64_t tenure_ = 0;  // Of the last RoundTransaction.

  // Keeps a backfill's records from passing a commit, and guards the next two.
  std::mutex committing_;
  std::optional<storage::Commit> awaited_;
  std::set<std::string> deleted_since_awaited_;  // Keys that a backfill must not bring back.

  std::mutex logs_mutex_;
  std::map<LogShardName, storage::IngestLog> logs_;
};

}  // namespace pastdb::cluster
