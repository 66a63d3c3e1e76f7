#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "model/admin_service.h"
#include "model/guarded_clock.h"
#include "storage/edits/amendments.h"

namespace pastdb::storage {

struct Acknowledgement {
  std::uint64_t position = 0;  // Once that is visible, so is the batch.
  bool duplicate = false;
  std::optional<Error> failure;  // Then the rest means nothing.
};

// Runs on another thread than the writer's, and must neither wait nor throw.
using OnDurable = std::function<void(const Acknowledgement&)>;

// Each is the reason, if there is one.
struct Troubles {
  std::optional<Error> serving;  // Why callers should go to another node.
  std::optional<Error> writes;
  std::optional<Error> merges;
};

// Edges and objects are of the whole database, and the rest of this node.
struct Gauges {
  std::uint64_t edges = 0;
  std::uint64_t objects = 0;
  std::uint64_t disk_bytes = 0;
  std::uint64_t kt_bytes = 0;  // Of the pages in each order, with their properties.
  std::uint64_t st_bytes = 0;
  std::uint64_t runs = 0;
  std::uint64_t deepest_span_runs = 0;
  std::uint64_t buffered_bytes = 0;
  std::uint64_t rounds = 0;
  std::uint64_t peer_bytes = 0;
  Micros horizon = kStartOfTime;
  TimeRange times;  // Of the edges.
};

struct UsersFile {
  Micros changed = 0;
  std::string text;
};

// What a server needs of its database, whether that is one folder or a cluster. Safe on any number
// of threads.
class Backend : public AdminService {
 public:
  // Waits while the buffers are full. If it throws, nothing is stored.
  virtual void Append(const BatchId& id, StreamedRows rows, OnDurable on_durable) = 0;

  // As Append. What it drops or changes is what could be seen when it was called, so a caller
  // first waits for the writes that it is meant to follow.
  virtual void AppendWrites(const BatchId& id, Writes writes, OnDurable on_durable) = 0;

  // The same, but these return when it can be seen. A failure's class says whether it may be
  // stored.
  void StoreWrites(const BatchId& id, Writes writes);
  void StoreEdit(const Edit& edit);

  // Hides the edges before `horizon` for good, whenever they come.
  void Expire(Micros horizon);
  void DropEmptyObjects(const std::stop_token& stop);

  void Purge(const PurgeRequest& request, const std::stop_token& stop) final;

  // A position after every batch that has been acknowledged, by any node.
  virtual std::uint64_t Fence() = 0;

  // Returns false if it is stopped or the deadline comes first.
  virtual bool AwaitVisible(std::uint64_t position, const std::stop_token& stop,
                            std::chrono::steady_clock::time_point deadline) = 0;

  // Unlike BeginWrite, it holds up no other write while its caller is slow.
  virtual std::unique_ptr<BulkWrite> BeginStagedWrite() = 0;

  virtual Troubles CurrentTroubles() const = 0;
  virtual Gauges CurrentGauges() const = 0;

  // For the work that other nodes ask of this one. It must outlive this.
  virtual void UseMemory(SharedMemory& /*memory*/) {}

  // The users file that holds, given this node's, which may be null. Null if there is none.
  virtual std::shared_ptr<const UsersFile> AgreeOn(std::shared_ptr<const UsersFile> users) {
    return users;
  }

 protected:
  // Passes all slots, in shares whose objects one commit can deal with.
  void ForEachShareOfSlots(const std::stop_token& stop,
                           const std::function<void(std::set<Slot>)>& visit) const;

  // The rest of Purge, once all that is to go has been dropped.
  virtual void WipeDropped(const std::stop_token& stop) = 0;

 private:
  GuardedClock clock_;
};

}  // namespace pastdb::storage
