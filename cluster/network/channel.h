#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "cluster/network/security.h"
#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// What a node shows to the others.
struct Badge {
  NodeId node = kNoNode;
  std::string secret;  // The cluster's, from etcd.
  Tls tls;
};

// A response is any number of pieces, and then a reply or a failure.
enum class Response : std::uint8_t { kPiece, kReply, kFailure };

// A connection between two nodes that have each proved to have the cluster's secret. It carries one
// request at a time, in frames as clients' are. Its failures are protocol::Disconnected.
class Channel {
 public:
  static Channel Dial(const Badge& own, NodeId node, const Presence& presence,
                      const Patience& patience);
  static Channel Answer(const Badge& own, std::unique_ptr<protocol::Socket> socket,
                        const Patience& patience);

  NodeId peer() const { return peer_; }
  bool HasHungUp() const { return socket_->HasHungUp(); }

  void Send(std::string_view message, const Patience& patience);
  std::string Receive(const Patience& patience);

 private:
  explicit Channel(std::unique_ptr<protocol::Socket> socket) : socket_(std::move(socket)) {}

  std::unique_ptr<protocol::Socket> socket_;
  NodeId peer_ = kNoNode;  // Until it is proved.
};

}  // namespace pastdb::cluster
