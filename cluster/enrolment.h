#pragma once

#include "cluster/node_folder.h"
#include "cluster/options.h"
#include "cluster/registry.h"

// The checks before a node may start. Each error names the flag to change.
namespace pastdb::cluster {

std::vector<protocol::Endpoint> EtcdMembers(const Options& options);

protocol::Listener ListenForPeers(const Options& options);

Registration RegistrationOf(const Options& options, std::uint16_t peer_port);

// Creates the cluster if there is none, migrates its records, and gives a new folder a node id.
ClusterConfig Enrol(Registry& registry, NodeFolder& folder, const Options& options);

}  // namespace pastdb::cluster
