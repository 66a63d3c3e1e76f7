#pragma once

#include "cluster/node_instance.h"

namespace pastdb::cluster {

// The result of `pastdb status`. Throws unless the cluster can answer queries.
Map StatusOf(NodeInstance& here,
             absl::FunctionRef<Map(const storage::Snapshot&, std::uint64_t bytes)> graph_status);

// Returns when the nodes hold about equal amounts of data, or no move is running.
void AwaitBalance(NodeInstance& here);

}  // namespace pastdb::cluster
