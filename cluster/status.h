#pragma once

#include "cluster/incarnation.h"

namespace pastdb::cluster {

// The map of `pastdb status`. Fails unless the cluster can answer queries.
Map StatusOf(Incarnation& here, const Service& database,
             absl::FunctionRef<std::uint64_t()> count_locations);

// Returns when the nodes hold about as much as each other, or nothing more is being moved.
void AwaitBalance(Incarnation& here);

}  // namespace pastdb::cluster
