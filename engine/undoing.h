#pragma once

#include "engine/stream_service.h"
#include "storage/store/staged_write.h"

namespace pastdb::storage {
class RecordSorter;
}  // namespace pastdb::storage

namespace pastdb::engine {

// Implements AdminService::BeginUndo, for a folder and a cluster alike. The added edges become
// retractions, in time order. They are logged as short edits of a producer whose name is derived
// from them, with the receipts in the last edit.
class Undoing : public storage::StagedWrite {
 public:
  Undoing(std::shared_ptr<storage::Store> store, StreamService& database)
      : StagedWrite(*store), store_(std::move(store)), database_(database) {}

  void Add(const VertexBatch& batch) override;
  using storage::StagedWrite::Add;

  // Reports the number of edges added. Throws if one of the receipts is already stored unchanged.
  CommitReport Commit() override;

 private:
  std::optional<std::string> StoredReceipt(std::string_view key) const;

  // Returns the number of rows, including those of the skipped batches.
  std::uint64_t SortRows(std::int64_t skipped_batches, storage::RecordSorter& sorted) const;

  std::shared_ptr<storage::Store> store_;
  StreamService& database_;
};

}  // namespace pastdb::engine
