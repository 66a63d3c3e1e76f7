#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>

#include "model/bulk_write.h"
#include "storage/catalog/location_resolver.h"
#include "storage/edits/admission.h"
#include "storage/runs/sort_buffer.h"
#include "storage/store/store.h"

namespace pastdb::storage {

// The one way in which a Store changes. What outgrows memory waits on disk. Transactions take
// turns: making one waits for those before it.
class Transaction : public BulkWrite {
 public:
  static constexpr std::size_t kUsualMemoryBytes = 160 << 20;

  // Its peak is about five times `memory_bytes`, while a full buffer is sorted.
  explicit Transaction(Store& store, std::size_t memory_bytes = kUsualMemoryBytes);

  void Add(EdgeBatch batch, MovedLocations policy) override;
  void Add(const VertexBatch& batch) override;
  void AddReceipt(std::string_view mark, std::string_view note) override;
  CommitReport Commit() override;

  // For batches that were validated and admitted when they arrived.
  void AddAdmitted(const EdgeBatch& batch, MovedLocations policy = MovedLocations::kFirst);
  void AddAdmitted(const VertexBatch& batch);

  // Call it at most once, before anything is added, and do not yield afterwards. To forget
  // keys, add nothing at all, and hold Store::yielding alone.
  void Mutate(const Mutations& mutations);

  // Other records to store with it.
  Changes& changes() { return changes_; }

  // Lets those that are waiting go first. They must agree with it on ids, so if there are any, its
  // locations and the names of its properties are stored now, and stay even if it fails.
  void Yield();

 private:
  std::int64_t ListObjects(std::span<const ListedRun> runs);
  void KeepItsLocations(std::span<const ListedRun> runs);
  void Publish(Changes& changes, std::span<const ListedRun> runs);

  Store& store_;
  std::unique_lock<Turns> turn_;
  std::shared_ptr<const Snapshot> base_;
  Totals totals_;
  Changes changes_;
  Admission admission_;
  LocationResolver locations_;
  SortBuffer edges_;
  Buffer<Group> table_objects_;  // Those given as vertices.
  Buffer<LocationId> table_locations_;
  bool has_yielded_ = false;
  std::uint64_t expired_edges_ = 0;
  Buffer<Group> dropped_objects_;
  TombstoneBatch tombstone_batch_;
  ClusterStatistics lost_;
};

}  // namespace pastdb::storage
