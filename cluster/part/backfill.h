#pragma once

#include <absl/functional/function_ref.h>

#include "cluster/part/part.h"

// Copying stored data from one node's snapshot to another node.
namespace pastdb::cluster {

// Each batch is labelled with `orders`, in which the receiver is to store it.
void CopyEdges(const storage::Snapshot& snapshot, const storage::Cells& cells,
               storage::Orders orders, absl::FunctionRef<void(storage::ShuffleBatch)> send);
void CopyObjects(const storage::Snapshot& snapshot, const storage::SlotTest& slots,
                 absl::FunctionRef<void(SlotRecord)> send);

// Sends the records that are the same on every node, a few MiB at a time.
void CopyCommonRecords(const storage::Snapshot& snapshot, Part::RecordSink send);

// Stores copies of the data of an earlier round, while later rounds commit. For one thread.
class Backfill {
 public:
  Backfill(Part& part, storage::Commit round);

  void Add(const storage::ShuffleBatch& batch) {
    edges_.Add(batch.edges, batch.properties, *locations_, batch.orders);
  }

  // Skips a record that a later round has written or deleted.
  void Add(std::vector<SlotRecord> records);

  // Makes the edges visible. Returns their number, counting each order.
  std::uint64_t Finish();

 private:
  Part& part_;
  storage::Commit round_;
  std::shared_ptr<const storage::LocationTable> locations_;
  storage::SortBuffer edges_;
};

}  // namespace pastdb::cluster
