#pragma once

#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <stop_token>
#include <thread>

#include <absl/functional/function_ref.h>

#include "base/turns.h"
#include "storage/catalog/key_dictionary.h"
#include "storage/catalog/prepared.h"
#include "storage/rocks/changes.h"
#include "storage/rocks/folder.h"
#include "storage/runs/merge.h"
#include "storage/runs/run_writer.h"
#include "storage/snapshots/snapshot.h"
#include "storage/store/gauges.h"

namespace pastdb::storage {

// One node's data, in one folder. Read it through snapshots and change it through a Transaction;
// neither may outlive it. Safe on any number of threads. Runs are merged in the background.
class Store {
 public:
  // `settings` count only if this creates the database. Only a Part gives `committed`.
  Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings = {},
        const Files& files = {}, std::optional<Attempt> committed = std::nullopt);

  std::shared_ptr<const Snapshot> Current() const;

  // Returns when no runs are left to merge, or worth sweeping.
  void Settle();

  // Why it takes no writes. Each write, and the background, first tries to get over that.
  std::optional<Error> Doubt() const { return key_values_.Halt(); }

  // Returns when no file holds what is hidden, has expired or was deleted from the catalog.
  void Wipe(const std::stop_token& stop);

  // A Transaction that yields shares it, since it holds ids of vertices that do not exist yet.
  std::shared_mutex& yielding() { return yielding_; }

  std::filesystem::path NewStagingPath() { return key_values_.NewStagingPath(); }

  // Why the last merge in the background failed, if it did.
  std::optional<Error> MergeError() const;

  Gauges CurrentGauges() const;
  std::uint64_t Bytes() const { return folder_.Bytes(); }
  const std::filesystem::path& path() const { return folder_.path(); }
  Space space() const { return settings_.space; }
  const Files& files() const { return folder_.files(); }

 private:
  friend class Inspector;
  friend class Part;
  friend class RoundTransaction;
  friend class Transaction;

  // Lets `change` alter a copy of the contents and add to `changes`, stores those, and only then
  // shows the copy to readers.
  void Publish(Changes& changes, absl::FunctionRef<void(Contents&)> change);

  // Gets over a failed write, or fails. Returns the current snapshot.
  std::shared_ptr<const Snapshot> Recover();

  // These two need publish_mutex_.
  void SettleDoubt();
  void Show(Contents contents);

  // Returns the edges that it rewrote.
  std::uint64_t MergeOnce(MergeChoice choice, const std::stop_token& stop);
  void Replace(std::span<const ListedRun> parts, std::vector<ListedRun> merged,
               bool has_compacted = true);
  void Compact(const std::stop_token& stop);
  void Release(std::vector<ListedRun> parts);

  // Puts what `rewrite` returns in the place of each run that there is now: itself, another or
  // none.
  void RewriteRuns(absl::FunctionRef<ListedRun(const ListedRun&, const MergeBasis&)> rewrite);
  void MergeInBackground(std::uint64_t most_edges, const std::stop_token& stop);

  Folder folder_;
  OpenMode mode_;
  KeyValues key_values_;
  Settings settings_;
  RunWriter run_writer_;

  KeyDictionary objects_;  // Belongs to the transaction whose turn it is.
  SnapshotCaches caches_;

  // Taken in this order.
  std::shared_mutex yielding_;
  Turns transaction_turns_;
  std::mutex publish_mutex_;
  mutable std::mutex current_mutex_;

  // The records deleted since Contents::awaited, which a copy must not bring back. Guarded by
  // publish_mutex_.
  std::set<std::string> deleted_since_awaited_;

  // A change that may or may not have been stored. Guarded by publish_mutex_.
  struct Doubted {
    Contents contents;
    std::vector<std::shared_ptr<const Run>> new_runs;
  };
  std::optional<Doubted> doubted_;

  // Guarded by current_mutex_.
  std::shared_ptr<const Snapshot> current_;
  std::set<RunId> merging_;
  bool merges_wait_ = false;
  std::optional<Error> merge_error_;

  std::condition_variable_any changed_;
  std::vector<std::jthread> mergers_;  // Last, so that they stop first.
};

}  // namespace pastdb::storage
