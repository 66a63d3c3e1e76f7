#include "cluster/network/peer_network.h"

#include "storage/base/serial.h"

namespace pastdb::cluster {

void PeerNetwork::SetPeers(const std::map<NodeId, Registration>& present) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(peers_, [&](const auto& known) {
    const auto found = present.find(known.first);
    if (found != present.end() && found->second == known.second->registration) return false;
    known.second->gone.request_stop();
    return true;
  });
  for (const auto& [node, registration] : present) {
    if (!peers_.contains(node)) peers_[node] = std::make_shared<Peer>(Peer{registration});
  }
}

std::shared_ptr<PeerNetwork::Peer> PeerNetwork::Find(NodeId node) const {
  const std::scoped_lock lock(mutex_);
  const auto found = peers_.find(node);
  return found == peers_.end() ? nullptr : found->second;
}

Channel PeerNetwork::TakeChannel(NodeId node, Peer& peer, const Deadline& deadline) {
  {
    const std::scoped_lock lock(mutex_);
    while (!peer.idle.empty()) {
      Channel channel = std::move(peer.idle.back());
      peer.idle.pop_back();
      if (!channel.HasHungUp()) return channel;
    }
  }
  return Channel::Dial(credentials_, node, peer.registration, deadline.AtMost(kHandshakeTime));
}

Answer PeerNetwork::Call(NodeId node, const Request& request, PieceSink take,
                         const Deadline& deadline) {
  constexpr std::size_t kMostIdleChannels = 16;
  if (node == credentials_.node) return handler_(request, take, deadline.stop);
  if (!Find(node)) refresh_view_(deadline);
  const std::shared_ptr<Peer> peer = Find(node);
  if (!peer) throw Unreachable(node, fmt::format("node {} is not running", node));
  std::stop_source stop;
  const auto end = [&] { stop.request_stop(); };
  const std::stop_callback if_gone(peer->gone.get_token(), end);
  const std::stop_callback if_closing(closing_.get_token(), end);
  const std::stop_callback if_unwanted(deadline.stop, end);
  const Deadline limited{deadline.until, stop.get_token()};
  const auto reaching = [&](auto use) {
    try {
      return use();
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kTooLarge) throw;
      if (deadline.IsOver()) Fail(ErrorClass::kRetry, "node {} did not answer in time", node);
      throw Unreachable(node, fmt::format("cannot reach node {} at {}: {}", node,
                                          peer->registration.address, error.what()));
    }
  };
  Channel channel = reaching([&] { return TakeChannel(node, *peer, limited); });
  const std::string sent = storage::Serialise(request);
  bytes_sent_ += sent.size();
  reaching([&] { channel.Send(sent, limited); });
  while (true) {
    auto response =
        storage::Deserialise<Response>(reaching([&] { return channel.Receive(limited); }));
    if (!response.is_last) {
      take(std::move(response.answer));
      if (deadline.IsOver()) Fail(ErrorClass::kRetry, "node {} did not answer in time", node);
      continue;
    }
    if (const std::scoped_lock lock(mutex_); peer->idle.size() < kMostIdleChannels)
      peer->idle.push_back(std::move(channel));
    if (response.failure) Throw(*response.failure);
    return std::move(response.answer);
  }
}

}  // namespace pastdb::cluster
