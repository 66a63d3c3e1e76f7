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
#include "model/query_resources.h"

namespace pastdb::cluster {

// The state of a process that outlives each NodeInstance.
struct NodeContext {
  Registry& registry;
  ClusterConfig config;
  Policy policy;
  Registration registration;
  Tls tls;
  LogEvent log;
  protocol::Listener& listener;
  QueryResources& query_resources;
  Visibility visibility;
};

// One node id and its data: the cluster's state machines, on real disks, sockets and threads. Once
// the cluster has replaced the node, the process starts a new instance. Thread-safe.
class NodeInstance {
 public:
  NodeInstance(NodeContext& node_context, NodeId self, std::filesystem::path folder);
  ~NodeInstance();

  // Later calls are safe, and fail.
  void Stop();

  // Marks the data for deletion when the last reference to this instance goes.
  void Retire() { remover_.is_due = true; }

  // Fails with the reason if this node cannot serve clients. Never waits.
  void RequireServing() const;

  // Called a few times a second. While etcd is silent, a node serves for as long as all its peers
  // answer.
  void KeepInTouch();

  // Pins the last committed round, even if only another node has published it so far. Fails as
  // cancelled or out of time if other nodes or etcd keep it waiting until the deadline.
  std::shared_ptr<const PinnedSnapshot> PinLatest(const Deadline& deadline = {});

  // Lost members, and those without a lease.
  Nodes DownIn(const Layout& layout) const;

  // Whether every member has a lease, lost members aside.
  bool AreAllUp();

  // Asks the coordinator for a round soon.
  void RequestRound();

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
