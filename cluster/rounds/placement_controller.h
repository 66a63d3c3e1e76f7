#pragma once

#include <functional>
#include <map>
#include <string_view>

#include "cluster/rounds/round_leader.h"

namespace pastdb::cluster {

// Writes an event to the server's log.
using LogEvent = std::function<void(std::string_view level, std::string_view event, Map fields)>;

struct Policy {
  std::size_t expected_nodes = 3;

  // How long rounds wait for a node with no lease. After that, its data is copied to other nodes.
  Micros dead_after = 5 * kSecond;

  Micros between_weighings = 5 * kSecond;
};

// What the coordinator has just read from etcd and the nodes.
struct ClusterState {
  const Agreed& agreed;
  const Membership& membership;
  const Reports& reports;
  Micros now;
};

// Decides who is a member and where the data should be.
class PlacementController {
 public:
  PlacementController(Network& network, const Rules& rules, const Policy& policy)
      : network_(network), rules_(rules), policy_(policy) {}

  // The layout after the next round, or null if it should stay as it is.
  std::shared_ptr<const Layout> Propose(const ClusterState& state);

  // Whether rounds could go on without these members, and with nothing lost.
  static bool CanSpare(const Layout& layout, const Nodes& members, std::size_t joining = 0);

  // Delays nodes that failed to join, so that their retries do not block every round.
  void BackOff(const Nodes& joining, Micros now);

 private:
  struct BackedOff {
    Micros time = 0;
    Micros until = 0;
  };

  Nodes Joining(const ClusterState& state) const;
  Nodes Dead(const ClusterState& state);
  std::optional<Placement> Target(const ClusterState& state, const Layout& layout);
  Loads WeighAll(const Layout& layout, const Reports& reports);

  Network& network_;
  const Rules& rules_;
  const Policy& policy_;
  std::map<NodeId, Micros> absent_since_;
  std::map<NodeId, BackedOff> backed_off_;
  std::optional<Micros> weighed_;
  int weighings_with_uneven_work_ = 0;
};

}  // namespace pastdb::cluster
