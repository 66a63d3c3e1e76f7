#pragma once

#include <absl/functional/function_ref.h>

#include "base/deadline.h"
#include "base/interface.h"

namespace pastdb::storage {
class Snapshot;
}  // namespace pastdb::storage

namespace pastdb::executor {
class Peers;
}  // namespace pastdb::executor

namespace pastdb::engine {

// The progress of one read. The reader updates it while it runs.
struct ReadState {
  Clock::time_point began = Clock::now();
  Deadline deadline;
  bool has_given_results = false;
  bool has_sent_edit = false;
};

// The one way in which reading a folder differs from reading a cluster. Thread-safe.
class SnapshotSource : public Interface {
 public:
  using Reader = absl::FunctionRef<void(const storage::Snapshot&, const executor::Peers&)>;

  // Calls `read` on the latest commit. If a node fails before the reader has given results or sent
  // an edit, a cluster calls `read` again without that node, or waits for the node to recover.
  virtual void Read(const ReadState& state, Reader read) const = 0;
};

}  // namespace pastdb::engine
