#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "cluster/network/security.h"
#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// What a node needs to authenticate to its peers.
struct PeerCredentials {
  NodeId node = kNoNode;
  std::string secret;  // The cluster's, from etcd.
  Tls tls;
};

// The caller opens with this, the other node answers with its own, and each then proves both.
struct Opening {
  PeerProtocols protocols;
  NodeId node = kNoNode;
  std::string nonce;
};

// A request gets any number of pieces, and then a last response with the reply or a failure.
struct Response {
  Answer answer;
  bool is_last = false;
  std::optional<Failure> failure;
};

// A connection between two nodes that have each proved to know the cluster's secret. It carries one
// request at a time, framed like the client protocol. Failures are protocol::Disconnected.
class Channel {
 public:
  static Channel Dial(const PeerCredentials& own, NodeId node, const Registration& registration,
                      const Deadline& deadline);
  static Channel Answer(const PeerCredentials& own, std::unique_ptr<protocol::Socket> socket,
                        const Deadline& deadline);

  NodeId peer() const { return peer_; }
  bool HasHungUp() const { return socket_->HasHungUp(); }

  void Send(std::string_view message, const Deadline& deadline);
  std::string Receive(const Deadline& deadline);

 private:
  explicit Channel(std::unique_ptr<protocol::Socket> socket) : socket_(std::move(socket)) {}

  std::unique_ptr<protocol::Socket> socket_;
  NodeId peer_ = kNoNode;  // kNoNode until the peer has authenticated.
};

}  // namespace pastdb::cluster
