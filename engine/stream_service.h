#pragma once

#include <cstdint>
#include <memory>

#include "base/deadline.h"
#include "engine/service.h"
#include "model/edit.h"
#include "storage/edits/mutations.h"
#include "storage/store/acknowledgement.h"

namespace pastdb::engine {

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
  void StoreEdit(const Edit& edit);
};

}  // namespace pastdb::engine
