#pragma once

#include "cluster/queries.h"
#include "model/maintenance.h"

// Checking, repairing and purging a whole cluster, from any of its nodes.
namespace pastdb::cluster {

// Compares all replicas at one round. If a single node is at fault, a repair makes it stand down,
// and its data is copied again from the other nodes.
CheckReport InspectCluster(const CurrentNodeInstance& current, bool repairs,
                           const std::stop_token& stop);

// Returns when every member is up and no data is moving, or fails and names the other members.
void AwaitAllAtRest(const CurrentNodeInstance& current, const std::stop_token& stop);

// Makes every member erase from its files all data that has been dropped so far.
void WipeCluster(const CurrentNodeInstance& current, const std::stop_token& stop);

// Serve an Inspect or Wipe request on this node.
Inspection InspectHere(NodeInstance& here, const Inspect& asked, const std::stop_token& stop);
void WipeHere(NodeInstance& here, const Wipe& asked, const std::stop_token& stop);

}  // namespace pastdb::cluster
