#pragma once

#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>

#include <absl/functional/function_ref.h>

#include "base/deadline.h"
#include "engine/service.h"
#include "model/edit.h"
#include "storage/edits/mutations.h"
#include "storage/store/acknowledgement.h"

namespace pastdb::engine {

// A writing query's edit was not stored, because another's came after the query's snapshot. Only a
// cluster that is failing over lets two queries write at once. The query should run again.
class WriteConflict : public Error {
 public:
  WriteConflict() : Error(ErrorClass::kRetry, "another query wrote first; run this one again") {}
};

// Writes that go through the log: streamed batches, and the edits of writing queries. A write is
// acknowledged once it is durable, and becomes visible with a later commit. Thread-safe.
class StreamService : public virtual ServiceBase {
 public:
  // Waits while the buffers are full. If the call throws, nothing is stored.
  virtual void Append(const BatchId& id, StreamedRows rows, storage::OnDurable on_durable) = 0;

  // As Append. The mutations apply to what is visible at the time of the call, so the caller must
  // first wait for the writes that they are meant to follow.
  virtual void AppendWrites(const BatchId& id, storage::Writes writes,
                            storage::OnDurable on_durable) = 0;

  // A position after every batch that any node has acknowledged.
  virtual std::uint64_t Fence() = 0;

  // Returns false if the deadline passes first.
  virtual bool AwaitVisible(std::uint64_t position, const Deadline& deadline) = 0;

  // A bulk write that is staged on disk, so that a slow caller holds up no other write.
  virtual std::unique_ptr<BulkWrite> BeginStagedWrite() = 0;

  // As AppendWrites, but these return when the write is visible. The class of a failure says
  // whether the write may have been stored.
  void StoreWrites(const BatchId& id, storage::Writes writes);

  // `read` is the commit that a writing query made the edit from, with the turn held. May throw
  // WriteConflict if `read` is given.
  void StoreEdit(const Edit& edit, std::optional<std::uint64_t> read = std::nullopt);

  struct EndTurn {
    void operator()(StreamService* service) const;
  };
  using Turn = std::unique_ptr<StreamService, EndTurn>;

  // A writing query holds the turn from before its snapshot until its edit is visible. Any other
  // write that would invalidate what such a query has read holds the turn too. A cluster has one
  // turn for all nodes. Null if the deadline passes first.
  Turn TakeTurn(const Deadline& deadline);

 protected:
  // What a cluster adds. The turn among nodes is taken after this process's own.
  virtual bool TakeTurnAmongNodes(const Deadline& /*deadline*/) { return true; }
  virtual void EndTurnAmongNodes() {}
  virtual void AppendEdit(std::uint64_t /*read*/, storage::Writes writes,
                          storage::OnDurable on_durable) {
    AppendWrites({}, std::move(writes), std::move(on_durable));
  }

 private:
  void AppendAndAwait(absl::FunctionRef<void(storage::OnDurable)> append);

  std::mutex turn_mutex_;
  std::condition_variable_any turn_ended_;
  bool is_turn_taken_ = false;  // Guarded by turn_mutex_.
};

}  // namespace pastdb::engine
