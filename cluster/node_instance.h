#pragma once

#include <atomic>
#include <filesystem>
#include <thread>

#include "cluster/leadership.h"
#include "cluster/network/peer_network.h"
#include "cluster/node_lease.h"
#include "cluster/part/part.h"
#include "cluster/rounds/participant.h"
#include "model/query.h"

namespace pastdb::cluster {

// What a process keeps while one instance follows another.
struct NodeContext {
  Registry& registry;
  ClusterConfig config;
  Policy policy;
  Registration registration;
  Tls tls;
  LogEvent log;
  protocol::Listener& listener;
  SharedMemory& memory;
  Visibility visibility;
};

// One node, with one number and its data: the rules, on real disks, sockets and threads. When the
// cluster has replaced it, the process goes on as a new one. Safe on any number of threads.
class NodeInstance {
 public:
  NodeInstance(NodeContext& node_context, NodeId self, std::filesystem::path folder);
  ~NodeInstance();

  // It can still be asked anything afterwards, and refuses.
  void Stop();

  // Has its data deleted when its last user lets go.
  void Retire() { remover_.is_due = true; }

  // Fails with the reason why it cannot answer for the cluster.
  void RequireServing() const;

  // The last committed round, whichever node has already shown it.
  std::shared_ptr<const PinnedSnapshot> PinLatest();

  // Lost members, and those without a lease.
  Nodes DownIn(const Layout& layout) const;

  // Of the nodes that rounds wait for, which a lost one is not.
  bool AreAllUp();

  // Asks the coordinator for a round soon.
  void Hurry();

  NodeId self() const { return self_; }
  NodeContext& node_context() const { return node_context_; }
  Part& part() { return part_; }
  PeerNetwork& network() { return network_; }
  Participant& participant() { return participant_; }
  NodeLease& node_lease() { return node_lease_; }

 private:
  struct Remover {
    std::filesystem::path folder;
    std::atomic<bool> is_due = false;

    ~Remover();
  };

  Answer Handle(const Request& request, PieceSink send, const std::stop_token& stop);
  void Tend(const std::stop_token& stop);

  NodeContext& node_context_;
  NodeId self_;
  Remover remover_;
  Agreed fenced_;
  Part part_;
  PeerNetwork network_;
  Participant participant_;
  NodeLease node_lease_;
  Leadership leadership_;
  std::jthread tender_;
};

}  // namespace pastdb::cluster
