#pragma once

#include <string>

#include "protocol/socket.h"

namespace pastdb::cluster {

struct Tls {
  protocol::Credentials own;  // If given, the peer listener speaks only TLS.
  std::string ca_file;        // For other nodes and etcd. If empty, the system's roots are trusted.
};

// HMAC-SHA256: proves that the sender has `secret`, without revealing it.
std::string Proof(const std::string& secret, const std::string& message);

// Compares in constant time.
bool SameProof(const std::string& a, const std::string& b);

}  // namespace pastdb::cluster
