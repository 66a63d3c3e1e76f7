#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "model/bulk_write.h"
#include "storage/edits/admission.h"
#include "storage/store/commit_builder.h"

namespace pastdb::storage {

// A commit to a Store that holds a whole database, where the builder's steps follow each other with
// no shuffle between them. Transactions take turns, as their builders do.
class Transaction : public BulkWrite, private CommitBuilder {
 public:
  explicit Transaction(Store& store, std::size_t memory_bytes = kWriteMemoryBytes)
      : CommitBuilder(store, memory_bytes) {}

  void Add(EdgeBatch batch, MovedLocations policy) override;
  void Add(const VertexBatch& batch) override;
  void AddReceipt(std::string_view key, std::string_view note) override;
  CommitReport Commit() override;

  // For batches that were validated and admitted when they arrived.
  void AddAdmitted(const EdgeBatch& batch, MovedLocations policy = MovedLocations::kFirst);
  void AddAdmitted(const VertexBatch& batch) { AddVertices(batch); }

  // Call it at most once, before anything is added. To forget keys, add nothing at all, and hold
  // Store::yielding exclusively.
  void Mutate(const Mutations& mutations);

  using CommitBuilder::RecordProducers;
  using CommitBuilder::records;
  using CommitBuilder::Yield;

 private:
  Admission admission_;
  std::uint64_t expired_edges_ = 0;
};

}  // namespace pastdb::storage
