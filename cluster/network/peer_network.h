#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <mutex>
#include <stop_token>
#include <thread>
#include <vector>

#include "base/workers.h"
#include "cluster/network/channel.h"

namespace pastdb::cluster {

// The Network over TCP: calls to other nodes, and the listener for their calls. A call ends as soon
// as the other node loses its lease, or its host stops answering keepalives.
class PeerNetwork : public Network {
 public:
  using Handler = std::function<Answer(const Request&, PieceSink, const std::stop_token&)>;
  using RefreshView = std::function<void(const Deadline&)>;

  // `refresh_view` is called when a request is for an unknown node, and should call SetPeers.
  PeerNetwork(PeerCredentials credentials, Handler handler, RefreshView refresh_view)
      : credentials_(std::move(credentials)),
        handler_(std::move(handler)),
        refresh_view_(std::move(refresh_view)) {}
  ~PeerNetwork() override { Close(); }

  void Open(protocol::Listener& listener);

  // Ends all incoming and outgoing calls, and returns once no incoming call is being handled.
  void Close();

  // Ends the calls to and from every node that is not in `present`.
  void SetPeers(const std::map<NodeId, Registration>& present);

  Answer Call(NodeId node, const Request& request, PieceSink take,
              const Deadline& deadline) override;
  void RunConcurrently(std::size_t count, absl::FunctionRef<void(std::size_t)> task) override {
    workers_.RunAll(count, task);
  }

  std::uint64_t bytes_sent() const { return bytes_sent_; }

 private:
  static constexpr Micros kHandshakeTime = 3 * kSecond;

  struct Peer {
    Registration registration;
    std::stop_source gone;
    std::vector<Channel> idle;  // Guarded by mutex_.
  };

  std::shared_ptr<Peer> Find(NodeId node) const;
  Channel TakeChannel(NodeId node, Peer& peer, const Deadline& deadline);
  void AcceptPeers(protocol::Listener& listener);
  void Authenticate(std::unique_ptr<protocol::Socket> socket);
  void Serve(const std::shared_ptr<Channel>& channel);
  void Respond(Channel& channel, const std::string& request);

  PeerCredentials credentials_;
  Handler handler_;
  RefreshView refresh_view_;
  std::stop_source closing_;
  std::atomic<std::uint64_t> bytes_sent_ = 0;
  std::atomic<std::size_t> unauthenticated_ = 0;

  mutable std::mutex mutex_;  // Guards the maps.
  std::map<NodeId, std::shared_ptr<Peer>> peers_;
  std::map<const Channel*, std::stop_source> responding_;

  Workers workers_;
  Workers listener_workers_;
  protocol::AcceptTls accept_tls_;  // Empty without a certificate.
  std::thread acceptor_thread_;
};

}  // namespace pastdb::cluster
