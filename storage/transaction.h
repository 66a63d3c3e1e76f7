#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string_view>

#include "model/graph_input.h"
#include "storage/key_dictionary.h"
#include "storage/location_resolver.h"
#include "storage/sort_buffer.h"
#include "storage/store.h"

namespace pastdb::storage {

struct CommitReport {
  std::uint64_t edges = 0;
  std::uint64_t new_objects = 0;
  std::uint64_t new_named_locations = 0;
  MoveReport moves;
};

// A write of any size that is stored whole or not at all, and shows only once it is committed.
// What outgrows memory waits on disk. Transactions take turns: making one waits for the one before
// it. It belongs to the thread that made it. After any failure, destroy it.
class Transaction {
 public:
  static constexpr std::size_t kUsualMemoryBytes = 160 << 20;

  // Its peak is about five times `memory_bytes`, while a full buffer is sorted.
  explicit Transaction(Store& store, std::size_t memory_bytes = kUsualMemoryBytes);

  void Add(EdgeBatch batch, MovedLocations policy = MovedLocations::kFirst);
  void Add(const VertexBatch& batch);

  // A mark that is stored with this write, by which a caller can tell that it has been done.
  void AddReceipt(std::string_view receipt);

  // Returns when everything is on disk. Call it once.
  CommitReport Commit();

 private:
  std::uint64_t ListObjects(std::span<const ListedRun> runs);

  Store& store_;
  std::scoped_lock<std::mutex> turn_;
  std::shared_ptr<const Snapshot> base_;
  Totals totals_;
  Changes changes_;
  KeyDictionary objects_;
  LocationResolver locations_;
  SortBuffer edges_;
  Buffer<Group> table_objects_;  // Those given as vertices.
};

}  // namespace pastdb::storage
