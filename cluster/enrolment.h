#pragma once

#include "cluster/node_folder.h"
#include "cluster/options.h"
#include "cluster/registry.h"

// What is checked before a node may start. Each mistake is named, with its cure.
namespace pastdb::cluster {

std::vector<protocol::Endpoint> EtcdMembers(const Options& options);

protocol::Listener ListenForPeers(const Options& options);

Registration RegistrationOf(const Options& options, std::uint16_t peer_port);

// Founds the cluster if there is none, and gives the folder a number if it has none.
ClusterConfig Enrol(Registry& registry, NodeFolder& folder, const Options& options);

}  // namespace pastdb::cluster
