#pragma once

#include <map>

#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// Fixed when a cluster is made.
struct Rules {
  storage::Settings settings;
  int copies = 3;
  Mapping mapping = Mapping::kBounded;
};

using Reports = std::map<NodeId, Report>;

// Asks the nodes in parallel. Any failure is thrown as Unreachable, naming the node at fault.
template <typename MakeRequest>
auto AskAll(Network& network, const Nodes& nodes, MakeRequest request_for) {
  std::vector<typename decltype(request_for(kNoNode))::Reply> replies(nodes.size());
  network.RunConcurrently(nodes.size(), [&](std::size_t i) {
    try {
      replies[i] = network.Ask(nodes[i], request_for(nodes[i]), Network::NoPieces, UntilStalled());
    } catch (const Unreachable&) {
      throw;
    } catch (const Error& error) {
      throw Unreachable(nodes[i], fmt::format("node {}: {}", nodes[i], error.what()));
    }
  });
  return replies;
}

struct PreparedRound {
  Head head;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
};

// Runs the paper's Algorithm 3 on the nodes in `reports`, until the round is ready to commit.
// `next` is null if the layout does not change.
PreparedRound PrepareRound(Network& network, const Rules& rules, const Agreed& agreed,
                           const std::shared_ptr<const Layout>& next, const Reports& reports,
                           Micros now);

}  // namespace pastdb::cluster
