#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "base/guarded_clock.h"
#include "cluster/node_lease.h"

namespace pastdb::cluster {

// Runs a Coordinator whenever this node is elected.
class Leadership {
 public:
  // The arguments must outlive this object.
  Leadership(Registry& registry, NodeLease& node_lease, Network& network, const Rules& rules,
             const Policy& policy, const LogEvent& log)
      : registry_(registry),
        node_lease_(node_lease),
        network_(network),
        rules_(rules),
        policy_(policy),
        log_(log) {}

  void Begin();
  void End() { thread_ = {}; }

  // Cuts short the pause before the next step.
  void Nudge();

 private:
  void Lead(Revision epoch, const std::stop_token& stop);
  void Pause(const std::stop_token& stop);

  Registry& registry_;
  NodeLease& node_lease_;
  Network& network_;
  const Rules& rules_;
  const Policy& policy_;
  const LogEvent& log_;
  GuardedClock clock_;

  std::mutex mutex_;
  std::condition_variable_any nudge_came_;
  bool is_nudged_ = false;  // Guarded by mutex_.
  std::jthread thread_;
};

}  // namespace pastdb::cluster
