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

// Asks them side by side. A failure is thrown as the Unreachable of whichever node is to blame.
template <typename MakeRequest>
auto AskAll(Network& network, const Nodes& nodes, MakeRequest request_for) {
  std::vector<typename decltype(request_for(kNoNode))::Reply> replies(nodes.size());
  network.SideBySide(nodes.size(), [&](std::size_t i) {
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

// Takes the nodes through the paper's Algorithm 3, up to where the round can be committed. Those
// that take part are the `reports`. `next` is null if the layout is to stay as it is.
PreparedRound PrepareRound(Network& network, const Rules& rules, const Agreed& agreed,
                           const std::shared_ptr<const Layout>& next, const Reports& reports,
                           Micros now);

}  // namespace pastdb::cluster
