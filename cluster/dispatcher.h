#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "cluster/queries.h"
#include "cluster/write_wait.h"
#include "storage/store/acknowledgement.h"

namespace pastdb::cluster {

// Sends the batches that arrive at this node to their log shards, in order, and resends them after
// a failover. Batches that wait together share a message and an fsync. Thread-safe.
class Dispatcher {
 public:
  Dispatcher(CurrentNodeInstance current, Visibility& visibility);

  // Fails the batches that are still queued.
  ~Dispatcher();

  // Blocks while the queue is full. A batch with no producer gets this node's own.
  void Send(LoggedBatch batch, storage::OnDurable on_durable);

  std::size_t waiting_bytes() const;

 private:
  struct Waiting {
    LoggedBatch batch;
    storage::OnDurable on_durable;
    WriteWait wait;
    bool may_be_stored = false;
    std::optional<Verdict> verdict;
  };

  void Run(const std::stop_token& stop);

  // Sets the verdict of each batch that a shard answers. Returns why the others have none.
  std::string Deliver(std::deque<Waiting>& group, const std::stop_token& stop) const;

  void Finish(Waiting& waiting, const std::string& obstacle);

  CurrentNodeInstance current_;
  Visibility& visibility_;
  std::string own_producer_;

  mutable std::mutex mutex_;  // Guards the rest.
  std::condition_variable_any changed_;
  std::deque<Waiting> queue_;
  std::size_t waiting_bytes_ = 0;
  std::uint64_t own_sequence_ = 0;
  std::uint64_t edit_sequence_ = 0;
  std::jthread thread_;
};

// Encode and compress a batch for Dispatcher::Send.
LoggedBatch Logged(BatchId id, const StreamedRows& rows);
LoggedBatch LoggedEdit(BatchId id, const storage::Writes& edit);

}  // namespace pastdb::cluster
