#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/executor.h"
#include "storage/store/backend.h"

namespace pastdb::executor {

// The writing queries of one node. They take turns, so none loses another's update. Safe on any
// number of threads.
class Writers {
 public:
  using Query = absl::FunctionRef<std::vector<std::string>(const QueryOptions&, const StoreEdit&)>;

  explicit Writers(storage::Backend& database) : database_(database) {}

  // Calls `query` once every acknowledged write can be seen, so it must take its snapshot and make
  // its plan then. The turn ends as soon as its edit shows, however slow its reader is. A failure
  // after that is never one that calls for a retry.
  std::vector<std::string> Run(QueryOptions options, Query query);

 private:
  void AwaitTurn(const QueryOptions& options, std::chrono::steady_clock::time_point deadline);
  void EndTurn();

  storage::Backend& database_;
  std::mutex mutex_;
  std::condition_variable_any turn_ended_;
  bool is_taken_ = false;  // Guarded by mutex_.
};

}  // namespace pastdb::executor
