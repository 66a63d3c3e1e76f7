#pragma once

#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <stop_token>
#include <thread>

#include <absl/functional/function_ref.h>

#include "storage/backend.h"
#include "storage/changes.h"
#include "storage/folder.h"
#include "storage/key_dictionary.h"
#include "storage/merge.h"
#include "storage/prepared.h"
#include "storage/run_writer.h"
#include "storage/snapshot.h"
#include "storage/turns.h"

namespace pastdb::storage {

// One node's data, in one folder. Read it through snapshots and change it through a Transaction;
// neither may outlive it. Safe on any number of threads. Runs are merged in the background.
class Store {
 public:
  // `settings` count only if this creates the database. Only a Part gives `committed`.
  Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings = {},
        std::optional<Attempt> committed = std::nullopt);

  std::shared_ptr<const Snapshot> Current() const;

  // Returns when no runs are left to merge, or worth sweeping.
  void Settle();

  // Why it takes no writes. After a change that may or may not have been stored, memory may no
  // longer match the disk.
  std::optional<Error> Doubt() const;

  // Why the last merge in the background failed, if it did.
  std::optional<Error> MergeTrouble() const;

  Gauges CurrentGauges() const;
  std::uint64_t Bytes() const { return folder_.Bytes(); }
  const std::filesystem::path& path() const { return folder_.path(); }

 private:
  friend class Part;
  friend class RoundTransaction;
  friend class Transaction;

  // Lets `change` alter a copy of the contents and add to `changes`, stores those, and only then
  // shows the copy to readers.
  void Publish(Changes& changes, absl::FunctionRef<void(Contents&)> change);

  void CheckNotInDoubt() const;

  // Returns the edges that it rewrote.
  std::uint64_t MergeOnce(MergeChoice choice, const std::stop_token& stop);
  void Replace(std::span<const ListedRun> parts, const ListedRun& merged);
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
  std::atomic<bool> in_doubt_ = false;

  // Taken in this order.
  Turns transaction_turns_;
  std::mutex publish_mutex_;
  mutable std::mutex current_mutex_;

  // The records deleted since Contents::awaited, which a copy must not bring back. Guarded by
  // publish_mutex_.
  std::set<std::string> deleted_since_awaited_;

  // Guarded by current_mutex_.
  std::shared_ptr<const Snapshot> current_;
  std::set<RunId> merging_;
  bool merges_wait_ = false;
  std::optional<Error> merge_trouble_;

  std::condition_variable_any changed_;
  std::vector<std::jthread> mergers_;  // Last, so that they stop first.
};

}  // namespace pastdb::storage
