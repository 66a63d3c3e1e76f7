#pragma once

#include <string>

#include "protocol/socket.h"

namespace pastdb::cluster {

struct Tls {
  protocol::Credentials own;  // With them, this node's peer door speaks only TLS.
  std::string ca_file;        // For other nodes and etcd. If empty, the system's roots are trusted.
};

// Shows that whoever made it has `secret`, and says nothing else about that.
std::string Proof(const std::string& secret, const std::string& message);

// Takes as long wherever they differ.
bool SameProof(const std::string& a, const std::string& b);

}  // namespace pastdb::cluster
