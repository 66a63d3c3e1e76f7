#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/snapshot_source.h"
#include "engine/stream_service.h"
#include "executor/executor.h"
#include "planner/statement.h"

namespace pastdb::engine {

// Plans and executes statements, for a folder, a server and a cluster's node alike.
// Thread-safe. Writing queries take turns, so that none loses another's update.
class QueryRunner {
 public:
  using Notices = std::vector<std::string>;

  // `log` is null if the database is open only for reading. Both must outlive the runner.
  QueryRunner(const SnapshotSource& source, StreamService* log) : source_(source), log_(log) {}

  Notices Run(const planner::Statement& statement, const ResultSink& sink, QueryOptions options);

 private:
  using StoreEdit = std::function<void(const Edit&, std::uint64_t read_commit)>;

  // Returns nothing, with nothing run, if the query writes and `store` is empty.
  std::optional<Notices> RunOnSnapshot(const planner::Statement& statement, const ResultSink& sink,
                                       const QueryOptions& options, const StoreEdit& store) const;
  Notices RunWriting(const planner::Statement& statement, const ResultSink& sink,
                     const QueryOptions& options);

  const SnapshotSource& source_;
  StreamService* log_;
};

}  // namespace pastdb::engine
