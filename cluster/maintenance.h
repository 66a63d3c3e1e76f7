#pragma once

#include "cluster/queries.h"
#include "model/maintenance.h"

// Checking, repairing and purging a whole cluster, from any of its nodes.
namespace pastdb::cluster {

// Compares every copy at one round. A repair has the one node that is at fault stand down, so that
// its copies are made anew from the others.
Findings InspectCluster(const CurrentNodeInstance& current, bool repairs,
                        const std::stop_token& stop);

// Returns when every member is up and at rest, or fails and names those that are not.
void AwaitAllAtRest(const CurrentNodeInstance& current, const std::stop_token& stop);

// Has every member wipe its files of all that was dropped before now.
void WipeCluster(const CurrentNodeInstance& current, const std::stop_token& stop);

// One node's side of each.
Inspection InspectHere(NodeInstance& here, const Inspect& asked, const std::stop_token& stop);
void WipeHere(NodeInstance& here, const Wipe& asked, const std::stop_token& stop);

}  // namespace pastdb::cluster
