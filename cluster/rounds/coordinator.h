#pragma once

#include <map>
#include <optional>

#include "cluster/rounds/placement_controller.h"

namespace pastdb::cluster {

// The state machine of the elected node. It has no clock, thread or socket, and no state that a
// successor needs. Not thread-safe.
class Coordinator {
 public:
  enum class Outcome : std::uint8_t {
    kIdle,
    kCommitted,  // The next step announces the commit, so take that step at once.
    kCutOff,     // Most nodes are unreachable, so another node should coordinate.
  };

  // The arguments must outlive this object.
  Coordinator(Agreement& agreement, Network& network, const Rules& rules, const Policy& policy,
              const LogEvent& log)
      : agreement_(agreement),
        network_(network),
        rules_(rules),
        policy_(policy),
        log_(log),
        controller_(network, rules, policy) {}

  // Polls the nodes, and runs a round if one is due. May be called again after a failure. `now` is
  // a monotonic time.
  Outcome Step(Micros now, Micros time_of_day);

 private:
  // A stretch of time in which a node that has its lease has kept failing.
  struct FailureStreak {
    Micros since = 0;
    Micros last = 0;
  };

  Outcome Advance(Micros now, Micros time_of_day);
  Reports PollAll(const Membership& membership, Micros now);
  void PassTurn(const Reports& reports);
  void RecordFailure(NodeId node, Micros now);
  void EvictFailingNode(const ClusterState& state);
  bool IsRoundDue(const Reports& reports, Micros now) const;
  void Admit(const Layout& next);
  void LogChanges(const Layout& before, const Layout& after) const;

  Agreement& agreement_;
  Network& network_;
  const Rules& rules_;
  const Policy& policy_;
  const LogEvent& log_;
  PlacementController controller_;
  std::optional<Agreed> agreed_;  // At an unused revision that this coordinator wrote.
  std::vector<Round> pins_;
  std::map<NodeId, FailureStreak> failure_streaks_;
  NodeId culprit_ = kNoNode;  // The node that made the last step fail.
  Nodes joining_;             // In an attempt that is not yet prepared.
  std::optional<Micros> last_round_;
  NodeId last_turn_ = kNoNode;
};

}  // namespace pastdb::cluster
