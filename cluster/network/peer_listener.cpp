// The server side of PeerNetwork.

#include <absl/cleanup/cleanup.h>

#include "base/scheduling.h"
#include "cluster/network/peer_network.h"
#include "storage/base/serial.h"

namespace pastdb::cluster {

void PeerNetwork::Open(protocol::Listener& listener) {
  if (!credentials_.tls.own.certificate.empty()) accept_tls_ = TlsAcceptor(credentials_.tls.own);
  acceptor_thread_ = std::thread([this, &listener] { AcceptPeers(listener); });
}

void PeerNetwork::Close() {
  closing_.request_stop();
  if (acceptor_thread_.joinable()) acceptor_thread_.join();
  listener_workers_.AwaitTasks();
}

void PeerNetwork::AcceptPeers(protocol::Listener& listener) {
  constexpr Micros kBetweenLooks = kSecond / 20;
  constexpr std::size_t kMostUnauthenticated = 256;
  while (!closing_.stop_requested()) {
    try {
      auto socket = std::make_shared<std::unique_ptr<protocol::Socket>>(
          listener.Accept({After(kBetweenLooks)}));
      if (*socket && unauthenticated_ < kMostUnauthenticated)
        listener_workers_.Run([this, socket] { Authenticate(std::move(*socket)); });
    } catch (const Error&) {
      continue;  // The caller finds its connection closed, and tries again.
    }
    const std::scoped_lock lock(mutex_);
    for (auto& [channel, stop] : responding_) {
      if (channel->HasHungUp()) stop.request_stop();
    }
  }
}

void PeerNetwork::Authenticate(std::unique_ptr<protocol::Socket> socket) {
  std::shared_ptr<Channel> channel;
  try {
    ++unauthenticated_;
    const absl::Cleanup known = [&] { --unauthenticated_; };
    const Deadline deadline{After(kHandshakeTime), closing_.get_token()};
    if (accept_tls_) socket = accept_tls_(std::move(socket), deadline);
    channel = std::make_shared<Channel>(Channel::Answer(credentials_, std::move(socket), deadline));
  } catch (const std::exception&) {
    return;  // An unauthenticated caller gets no explanation.
  }
  Serve(channel);
}

void PeerNetwork::Serve(const std::shared_ptr<Channel>& channel) {
  try {
    while (!closing_.stop_requested()) {
      Respond(*channel, channel->Receive({.stop = closing_.get_token()}));
      // Bulk work lowers this thread's priority for good, so a new thread takes the next request.
      if (ThreadPriority() != Priority::kShort)
        return listener_workers_.Run([this, channel] { Serve(channel); });
    }
  } catch (const std::exception&) {
    return;  // The caller has gone, or finds its connection closed.
  }
}

void PeerNetwork::Respond(Channel& channel, const std::string& request) {
  std::stop_source stop;
  const auto end = [&] { stop.request_stop(); };
  const std::shared_ptr<Peer> caller = Find(channel.peer());
  const std::stop_callback if_gone(caller ? caller->gone.get_token() : std::stop_token(), end);
  const std::stop_callback if_closing(closing_.get_token(), end);
  std::unique_lock lock(mutex_);
  responding_[&channel] = stop;
  lock.unlock();
  const absl::Cleanup responded = [&] {
    lock.lock();
    responding_.erase(&channel);
  };
  bool is_broken = false;
  const auto send = [&](const Response& response) {
    const std::string bytes = storage::Serialise(response);
    bytes_sent_ += bytes.size();
    is_broken = true;
    channel.Send(bytes, {.stop = stop.get_token()});
    is_broken = false;
  };
  try {
    const auto send_piece = [&](Answer piece) { send({std::move(piece)}); };
    send({.answer = handler_(storage::Deserialise<Request>(request), send_piece, stop.get_token()),
          .is_last = true});
  } catch (const std::exception&) {
    if (is_broken || stop.stop_requested()) throw;
    send({.is_last = true, .failure = CurrentFailure()});
  }
}

}  // namespace pastdb::cluster
