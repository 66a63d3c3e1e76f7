#pragma once

#include <functional>

#include "cluster/dispatcher.h"
#include "storage/store/staged_write.h"

namespace pastdb::cluster {

// A write of any size to a cluster. It is checked to its end, and then streamed through a shard, so
// it shows round by round. The same files read in the same way make the same batches of the same
// producer, so running a killed import again stores only what is missing.
class Import : public storage::StagedWrite {
 public:
  // `flush` returns when all that is acknowledged can be seen.
  Import(std::shared_ptr<NodeInstance> here, Dispatcher& dispatcher, std::function<void()> flush)
      : StagedWrite(here->part().store()),
        here_(std::move(here)),
        dispatcher_(dispatcher),
        flush_(std::move(flush)) {}

  CommitReport Commit() override;

 private:
  std::shared_ptr<NodeInstance> here_;
  Dispatcher& dispatcher_;
  std::function<void()> flush_;
};

}  // namespace pastdb::cluster
