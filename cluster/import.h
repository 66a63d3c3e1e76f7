#pragma once

#include <functional>

#include "cluster/dispatcher.h"
#include "storage/store/staged_write.h"

namespace pastdb::cluster {

// A bulk write to a cluster. The whole input is validated first, and then streamed through a log
// shard, so it becomes visible round by round. The same files and options give the same batches
// under the same producer, so rerunning a killed import stores only what is missing.
class Import : public storage::StagedWrite {
 public:
  // `flush` must return once every acknowledged write is visible.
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
