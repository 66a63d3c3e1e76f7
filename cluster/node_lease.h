#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "cluster/registry.h"
#include "cluster/rounds/placement_controller.h"

namespace pastdb::cluster {

// Renews a node's lease, campaigns for coordinator, and polls the ClusterView. Thread-safe.
class NodeLease {
 public:
  using OnMembership = std::function<void(const Membership&)>;

  // `on_membership` is called with each membership that is read, in order.
  NodeLease(Registry& registry, NodeId self, Registration registration, const LogEvent& log,
            OnMembership on_membership)
      : registry_(registry),
        self_(self),
        registration_(std::move(registration)),
        log_(log),
        on_membership_(std::move(on_membership)) {}
  ~NodeLease() { Leave(); }

  void Begin();

  // Revokes the lease, so that the other nodes need not wait for it to expire.
  void Leave();

  std::shared_ptr<const ClusterView> view() const;
  void RefreshView(const Deadline& deadline = {});

  // The revision of this node's fence, if the node has a lease. The cluster leaves a node out only
  // after its lease has ended. So while the lease lasts, a node that has seen a HeadVersion at or
  // after this revision has missed no round.
  std::optional<Revision> Fenced() const;
  bool HasLease() const { return Fenced().has_value(); }
  void RequireLease() const;

  // A node is in touch for the length of a lease after etcd, or all of its peers, last answered.
  // Being in touch decides only whether the node accepts clients.
  void RequireInTouch() const;
  bool IsOverdue() const;  // etcd has missed several renewals.
  void NotePeersAnswered();

  // The election's epoch, if this node is the coordinator.
  std::optional<Revision> Epoch() const;
  void SuspendCampaignFor(Micros time);

 private:
  // A node has standing from its first lease until it gives a lease up. A lease that merely expires
  // leaves the standing. A node without standing must not serve, whatever its peers say.
  struct Standing {
    Clock::time_point lease_ends;
    Clock::time_point touch_ends;  // Going by the peers alone.
  };

  void Heartbeat();
  void KeepLease();
  void ForgetLease();
  void DropLease();
  [[noreturn]] void FailOutOfTouch() const;

  Registry& registry_;
  NodeId self_;
  Registration registration_;
  const LogEvent& log_;
  OnMembership on_membership_;
  std::mutex looking_;
  Etcd::Lease granted_ = 0;  // Used only by thread_.

  mutable std::mutex mutex_;  // Guards the rest.
  std::shared_ptr<const ClusterView> view_ = std::make_shared<const ClusterView>();
  Etcd::Lease lease_ = 0;  // Set, with standing_, after this node has registered and fenced.
  Revision fenced_ = 0;
  std::optional<Standing> standing_;
  Clock::time_point declines_until_;
  std::optional<Error> etcd_error_;

  std::jthread thread_;
};

}  // namespace pastdb::cluster
