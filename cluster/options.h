#pragma once

#include <optional>
#include <string>

#include "cluster/placement/mapping.h"
#include "model/time.h"

namespace pastdb::cluster {

// An empty string means that the flag was not given.
struct Options {
  std::string etcd;
  std::string name = "default";
  std::size_t expected_nodes = 0;
  Micros dead_after = 5 * kSecond;

  // The first node's values become the cluster's. A later node may only repeat them.
  std::optional<int> copies;
  std::optional<Mapping> mapping;
  storage::GivenSettings settings;

  std::string listen;       // Where this node takes clients.
  std::string peer_listen;  // If left out, a free port on the same host.
  std::string advertise;    // The host at which peers and clients reach this node.
  std::string tls_certificate;
  std::string tls_key;
  std::string tls_ca;
  bool insecure = false;
};

}  // namespace pastdb::cluster
