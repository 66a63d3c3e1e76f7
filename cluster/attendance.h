#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "cluster/registry.h"
#include "cluster/rounds/steward.h"

namespace pastdb::cluster {

// Keeps a node's lease, stands for coordinator, and follows the news. Safe on any threads.
class Attendance {
 public:
  using OnRoll = std::function<void(const Roll&)>;

  // `on_roll` is told each roll, in order.
  Attendance(Registry& registry, NodeId self, Presence presence, const LogEvent& log,
             OnRoll on_roll)
      : registry_(registry),
        self_(self),
        presence_(std::move(presence)),
        log_(log),
        on_roll_(std::move(on_roll)) {}
  ~Attendance() { Leave(); }

  void Begin();

  // Gives the lease back, so that nobody waits for it to run out.
  void Leave();

  std::shared_ptr<const News> news() const;
  void LookAgain();

  // The cluster goes on without a node only once its lease has ended. So until then, one that has
  // learnt a Mark at or after the revision that this returns has missed no round. Fails without it.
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
  Presence presence_;
  const LogEvent& log_;
  OnRoll on_roll_;
  std::mutex looking_;
  Etcd::Lease granted_ = 0;  // Belongs to the thread.

  mutable std::mutex mutex_;  // Guards the rest.
  std::shared_ptr<const News> news_ = std::make_shared<const News>();
  Etcd::Lease lease_ = 0;  // Once it is present under it, and has fenced.
  Revision fenced_ = 0;
  protocol::Clock::time_point lease_ends_;
  protocol::Clock::time_point declines_until_;
  std::optional<Error> trouble_;

  std::jthread thread_;
};

}  // namespace pastdb::cluster
