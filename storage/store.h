#pragma once

#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <stop_token>
#include <thread>

#include <absl/functional/function_ref.h>

#include "storage/changes.h"
#include "storage/folder.h"
#include "storage/run_writer.h"
#include "storage/snapshot.h"

namespace pastdb::storage {

// One node's data, in one folder. Read it through snapshots and change it through a Transaction;
// neither may outlive it. Safe on any number of threads. Runs are merged in the background.
class Store {
 public:
  // `settings` count only if this creates the database.
  Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings = {});

  std::shared_ptr<const Snapshot> Current() const;

  // Returns when no runs are left to merge.
  void Settle();

  std::uint64_t Bytes() const { return folder_.Bytes(); }

 private:
  friend class Transaction;

  // Lets `change` alter a copy of the contents and add to `changes`, stores those, and only then
  // shows the copy to readers.
  void Publish(Changes& changes, absl::FunctionRef<void(Contents&)> change);

  bool MergeOnce(const std::stop_token& stop);
  void MergeInBackground(const std::stop_token& stop);

  Folder folder_;
  OpenMode mode_;
  KeyValues key_values_;
  Settings settings_;
  RunWriter run_writer_;

  // Taken in this order.
  std::mutex transaction_mutex_;
  std::mutex merge_mutex_;
  std::mutex publish_mutex_;
  mutable std::mutex current_mutex_;

  std::shared_ptr<const Snapshot> current_;  // Guarded by current_mutex_.
  std::condition_variable_any published_;
  std::jthread merger_;  // Last, so that it stops first.
};

}  // namespace pastdb::storage
