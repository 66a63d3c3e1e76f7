#pragma once

#include <atomic>
#include <filesystem>
#include <thread>

#include "cluster/attendance.h"
#include "cluster/leadership.h"
#include "cluster/network/peer_network.h"
#include "cluster/rounds/participant.h"
#include "storage/part/part.h"

namespace pastdb::cluster {

// What a process keeps while one incarnation follows another.
struct Surroundings {
  Registry& registry;
  Charter charter;
  Policy policy;
  Presence presence;
  Tls tls;
  LogEvent log;
  protocol::Listener& listener;
  Visibility visibility;
  std::atomic<SharedMemory*> memory = nullptr;
};

// One node, with one number and its data: the rules, on real disks, sockets and threads. When the
// cluster has replaced it, the process goes on as a new one. Safe on any number of threads.
class Incarnation {
 public:
  Incarnation(Surroundings& surroundings, NodeId self, std::filesystem::path folder);
  ~Incarnation();

  // It can still be asked anything afterwards, and refuses.
  void Stop();

  // Has its data deleted when its last user lets go.
  void Retire() { remover_.is_due = true; }

  // Fails with the reason why it cannot answer for the cluster.
  void RequireServing() const;

  // The last committed round, whichever node has already shown it.
  std::shared_ptr<const Moment> PinLatest();

  // Lost members, and those without a lease.
  Nodes DownIn(const Layout& layout) const;

  // Of the nodes that rounds wait for, which a lost one is not.
  bool AreAllUp();

  // Asks the coordinator for a round soon.
  void Hurry();

  NodeId self() const { return self_; }
  Surroundings& surroundings() const { return surroundings_; }
  storage::Part& part() { return part_; }
  PeerNetwork& network() { return network_; }
  Participant& participant() { return participant_; }
  Attendance& attendance() { return attendance_; }

 private:
  struct Remover {
    std::filesystem::path folder;
    std::atomic<bool> is_due = false;

    ~Remover();
  };

  Answer Handle(const Request& request, PieceSink send, const std::stop_token& stop);
  void Tend(const std::stop_token& stop);

  Surroundings& surroundings_;
  NodeId self_;
  Remover remover_;
  Agreed fenced_;
  storage::Part part_;
  PeerNetwork network_;
  Participant participant_;
  Attendance attendance_;
  Leadership leadership_;
  std::jthread tender_;
};

}  // namespace pastdb::cluster
