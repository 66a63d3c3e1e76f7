#pragma once

#include "cluster/dispatcher.h"
#include "engine/stream_service.h"
#include "storage/store/staged_write.h"

namespace pastdb::cluster {

// A bulk write to a cluster, which one round makes visible. The whole input is validated first. A
// small import is then logged as one edit. A large one is staged on the nodes, as
// cluster/rounds/import_round.h describes, and starts again if they discard it.
class Import : public storage::StagedWrite {
 public:
  // `log` tells when batches are visible.
  Import(std::shared_ptr<NodeInstance> here, Dispatcher& dispatcher, engine::StreamService& log)
      : StagedWrite(here->part().store()),
        here_(std::move(here)),
        dispatcher_(dispatcher),
        log_(log) {}

  CommitReport Commit() override;

 private:
  // Gets rows, and for edges, numbers that stand for their locations.
  using RowsVisitor = absl::FunctionRef<void(StreamedRows, const Buffer<LocationId>&)>;

  // Passes the batches that are not stored yet, and fills in `report_`.
  void ForEachMissingBatch(RowsVisitor visit);

  // Whether this run or another has stored the import. Fails if another has one of its receipts.
  bool IsStored();

  void StoreAsOneEdit();
  void StageAndCommit();
  Round AwaitStableTenure() const;

  std::shared_ptr<NodeInstance> here_;
  Dispatcher& dispatcher_;
  engine::StreamService& log_;

  // The batch that stands for the whole import. Release 1.0.0 stored an import batch by batch under
  // the same producer, and may have got as far as `settled`.
  BatchId outcome_;
  bool may_be_stored_ = false;
  CommitReport report_;
};

}  // namespace pastdb::cluster
