#pragma once

#include "engine/stream_service.h"
#include "storage/store/staged_write.h"

namespace pastdb::engine {

// AdminService::BeginUndo, for one machine and a cluster alike. Its edges become retractions, in
// numbered batches of a producer that is named after them, and its receipts come with the last.
class Undoing : public storage::StagedWrite {
 public:
  Undoing(std::shared_ptr<storage::Store> store, StreamService& database)
      : StagedWrite(*store), store_(std::move(store)), database_(database) {}

  void Add(const VertexBatch& batch) override;
  using storage::StagedWrite::Add;

  // Reports the edges that it was given. Fails if one of its receipts is stored as it is.
  CommitReport Commit() override;

 private:
  std::shared_ptr<storage::Store> store_;
  StreamService& database_;
};

}  // namespace pastdb::engine
