#pragma once

#include <map>
#include <optional>

#include "cluster/rounds/placement_controller.h"

namespace pastdb::cluster {

// The elected node's side of the rules. It has no clock, thread or socket, and keeps nothing that
// another would need to take over. For one thread.
//
// An attempt starts from a revision of the head that this coordinator wrote, and commits only if
// that is still the last. So two coordinators at once can hold each other up, but do no harm.
class Coordinator {
 public:
  enum class Outcome : std::uint8_t {
    kIdle,
    kCommitted,  // The nodes hear of it with the next step, so take that at once.
    kCutOff,     // It cannot reach most nodes, and should let another lead.
  };

  // All must outlive it.
  Coordinator(Agreement& agreement, Network& network, const Rules& rules, const Policy& policy,
              const LogEvent& log)
      : agreement_(agreement),
        network_(network),
        rules_(rules),
        policy_(policy),
        log_(log),
        controller_(network, rules, policy) {}

  // Polls the nodes, and runs a round if one is due. After a failure, call it again. `now` is the
  // time since any fixed pinned.
  Outcome Step(Micros now, Micros time_of_day);

 private:
  // A stretch of time in which a node that has its lease has kept failing.
  struct Blame {
    Micros since = 0;
    Micros last = 0;
  };

  Outcome Advance(Micros now, Micros time_of_day);
  Reports PollAll(const Membership& membership, Micros now);
  void Accuse(NodeId node, Micros now);
  void Discipline(const ClusterState& state);
  bool IsRoundDue(const Reports& reports, Micros now) const;
  void Admit(const Layout& next);
  void LogChanges(const Layout& before, const Layout& after) const;

  Agreement& agreement_;
  Network& network_;
  const Rules& rules_;
  const Policy& policy_;
  const LogEvent& log_;
  PlacementController controller_;
  std::optional<Agreed> agreed_;  // At a revision that it wrote, and has not yet used.
  std::vector<Round> pins_;
  std::map<NodeId, Blame> blames_;
  NodeId culprit_ = kNoNode;  // For the last step's failure.
  Nodes joining_;             // In an attempt that is not yet prepared.
  std::optional<Micros> last_round_;
};

}  // namespace pastdb::cluster
