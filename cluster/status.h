#pragma once

#include "cluster/node_instance.h"

namespace pastdb::cluster {

// The map of `pastdb status`. Fails unless the cluster can answer queries.
Map StatusOf(NodeInstance& here,
             absl::FunctionRef<Map(const storage::Snapshot&, std::uint64_t bytes)> graph_status);

// Returns when the nodes hold about as much as each other, or nothing more is being moved.
void AwaitBalance(NodeInstance& here);

}  // namespace pastdb::cluster
