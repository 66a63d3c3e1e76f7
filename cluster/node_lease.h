#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "cluster/registry.h"
#include "cluster/rounds/placement_controller.h"

namespace pastdb::cluster {

// Keeps a node's lease, stands for coordinator, and follows the view. Safe on any threads.
class NodeLease {
 public:
  using OnMembership = std::function<void(const Membership&)>;

  // `on_membership` is told each membership, in order.
  NodeLease(Registry& registry, NodeId self, Registration registration, const LogEvent& log,
            OnMembership on_membership)
      : registry_(registry),
        self_(self),
        registration_(std::move(registration)),
        log_(log),
        on_membership_(std::move(on_membership)) {}
  ~NodeLease() { Leave(); }

  void Begin();

  // Gives the lease back, so that nobody waits for it to run out.
  void Leave();

  std::shared_ptr<const ClusterView> view() const;
  void LookAgain();

  // The cluster goes on without a node only once its lease has ended. So until then, one that has
  // learnt a HeadVersion at or after the revision that this returns has missed no round. Fails
  // without it.
  Revision RequireLease() const;
  bool HasLease() const;

  // The epoch in which it is the coordinator, if it is.
  std::optional<Revision> Epoch() const;
  void DeclineToStandFor(Micros time);

 private:
  void Beat();
  void KeepLease();
  void ForgetLease();
  void DropLease();

  Registry& registry_;
  NodeId self_;
  Registration registration_;
  const LogEvent& log_;
  OnMembership on_membership_;
  std::mutex looking_;
  Etcd::Lease granted_ = 0;  // Belongs to the thread.

  mutable std::mutex mutex_;  // Guards the rest.
  std::shared_ptr<const ClusterView> view_ = std::make_shared<const ClusterView>();
  Etcd::Lease lease_ = 0;  // Once it is present under it, and has fenced.
  Revision fenced_ = 0;
  Clock::time_point lease_ends_;
  Clock::time_point declines_until_;
  std::optional<Error> error_state_;

  std::jthread thread_;
};

}  // namespace pastdb::cluster
