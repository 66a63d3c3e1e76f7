#pragma once

#include <functional>

#include "cluster/incarnation.h"
#include "executor/reading/errands.h"
#include "executor/writers.h"

namespace pastdb::cluster {

using CurrentIncarnation = std::function<std::shared_ptr<Incarnation>()>;

inline const storage::Snapshot& SnapshotOf(const Moment& moment) {
  return dynamic_cast<const storage::SnapshotPicture&>(*moment.picture).snapshot();
}

// Fails, naming them, unless the other nodes have a copy of everything.
void RequireComplete(const Layout& layout, const Nodes& down);

// Runs a query at one round. When a node fails before any result has been passed on, it plans
// again without that node, or waits for the cluster to mend. A writing query goes through
// `writers`.
std::vector<std::string> RunQuery(const CurrentIncarnation& current, executor::Writers& writers,
                                  std::string_view text, const ResultSink& sink,
                                  QueryOptions options);

// As AdminService::Dump.
void RunDump(Incarnation& here, const DumpRequest& request, const PieceTaker& take,
             const std::stop_token& stop);

// Does a part of another node's query.
std::string RunErrand(Incarnation& here, const Errand& errand, PieceSink send,
                      const std::stop_token& stop);

}  // namespace pastdb::cluster
