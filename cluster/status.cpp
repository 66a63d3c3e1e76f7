#include "cluster/status.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cluster/queries.h"

namespace pastdb::cluster {
namespace {

std::map<NodeId, Description> DescribeAll(Network& network, const Nodes& nodes) {
  constexpr Micros kWorthWaiting = 4 * kSecond;
  std::mutex mutex;
  std::map<NodeId, Description> descriptions;
  network.RunConcurrently(nodes.size(), [&](std::size_t i) {
    try {
      const Description description =
          network.Ask(nodes[i], Describe(), Network::NoPieces, {After(kWorthWaiting)});
      const std::scoped_lock lock(mutex);
      descriptions[nodes[i]] = description;
    } catch (const Error&) {
      return;  // It is shown as down.
    }
  });
  return descriptions;
}

std::string StateOf(NodeId node, const Layout& layout, const Membership& membership, bool answers) {
  const bool is_member = layout.members.contains(node);
  if (is_member && !layout.IsLive(node)) return "lost";
  if (!answers) return "down";
  if (membership.Says(node, Instruction::kDrain)) return is_member ? "draining" : "drained";
  return Contains(layout.placement.ring, node) ? "up" : "joining";
}

Value MoveOf(const Layout& layout) {
  if (!layout.target) return Null{};
  const Placement& from = layout.placement;
  const Placement& to = *layout.target;
  std::int64_t slots = 0;
  for (Slot slot = 0; slot < kSlotCount; ++slot)
    slots += from.OwnerOf(slot) == to.OwnerOf(slot) ? 0 : 1;
  const std::int64_t units = std::ranges::count_if(to.units, [&](const Unit& unit) {
    const Unit& old = from.UnitOf(unit.first);
    return old.primary != unit.primary || old.secondary != unit.secondary;
  });
  std::string reason = "balance";
  if (from.ring != to.ring) reason = std::ranges::includes(to.ring, from.ring) ? "join" : "drain";
  if (std::ranges::any_of(layout.Lost(), [&](NodeId node) { return from.Uses(node); }))
    reason = "repair";
  return Map{{"reason", reason}, {"slots", slots}, {"units", units}};
}

bool IsBalanced(const std::map<NodeId, Description>& nodes) {
  std::vector<double> loads;
  loads.reserve(nodes.size());
  for (const auto& [node, description] : nodes)
    loads.push_back(static_cast<double>(description.edges[0] + description.edges[1]));
  const double mean = std::reduce(loads.begin(), loads.end()) / static_cast<double>(loads.size());
  return mean < kLeastEdges ||
         std::ranges::all_of(
             loads, [&](double load) { return std::abs((load / mean) - 1) <= kMostSkew; });
}

}  // namespace

void AwaitBalance(NodeInstance& here) {
  const Micros until_a_move = here.node_context().policy.between_weighings + (2 * kSecond);
  Deadline deadline{After(until_a_move)};
  Deadline for_slow_nodes = UntilStalled();
  for (Backoff backoff; backoff.Pause(deadline);) {
    const std::shared_ptr<const Layout> layout = here.participant().history().Latest().layout;
    if (!here.AreAllUp() || !layout->Lost().empty()) return;
    const std::map<NodeId, Description> nodes = DescribeAll(here.network(), layout->Live());
    const bool is_at_rest =
        !layout->target && nodes.size() == layout->members.size() &&
        std::ranges::all_of(nodes, [](const auto& node) { return node.second.is_settled; });
    if (is_at_rest && IsBalanced(nodes)) return;
    // The coordinator weighs the nodes only once they are at rest.
    if (layout->target) for_slow_nodes = UntilStalled();
    if (!is_at_rest && !for_slow_nodes.IsOver()) deadline = {After(until_a_move)};
  }
}

Map StatusOf(NodeInstance& here,
             absl::FunctionRef<Map(const storage::Snapshot&, std::uint64_t bytes)> graph_status) {
  const std::shared_ptr<const PinnedSnapshot> pinned = here.PinLatest();
  const Layout& layout = *pinned->layout;
  const std::shared_ptr<const ClusterView> view = here.node_lease().view();
  std::map<NodeId, std::string> addresses;
  Nodes present;
  for (const auto& [node, member] : layout.members) addresses[node] = member.address;
  for (const auto& [node, registration] : view->membership.present)
    addresses[present.emplace_back(node)] = registration.address;
  const std::map<NodeId, Description> descriptions = DescribeAll(here.network(), present);

  const auto count = [](std::uint64_t number) { return static_cast<std::int64_t>(number); };
  Nodes down;
  List nodes;
  std::uint64_t bytes = 0;
  bool is_settled = true;
  for (const auto& [node, address] : addresses) {
    const bool answers = descriptions.contains(node);
    const Description description = answers ? descriptions.at(node) : Description();
    if (layout.members.contains(node) && !(answers && layout.IsLive(node))) down.push_back(node);
    if (layout.IsLive(node)) {
      bytes += description.bytes;
      is_settled &= description.is_settled;
    }
    nodes.emplace_back(Map{{"node", std::int64_t{node}},
                           {"address", address},
                           {"state", StateOf(node, layout, view->membership, answers)},
                           {"bytes", count(description.bytes)},
                           {"ktEdges", count(description.edges[0])},
                           {"stEdges", count(description.edges[1])},
                           {"lookups", count(description.lookups)}});
  }
  RequireComplete(layout, down);

  const Rules& rules = here.node_context().config.rules;
  const NodeId coordinator = here.node_lease().HasLease() ? view->election.coordinator : kNoNode;
  Map status = graph_status(SnapshotOf(*pinned), bytes);
  status.insert(
      status.end(),
      {{"cluster", here.node_context().registry.name()},
       {"copies", std::int64_t{rules.copies}},
       {"mapping", std::string(MappingName(rules.mapping))},
       {"round", count(pinned->version.round)},
       {"coordinator", coordinator == kNoNode ? Value(Null{}) : std::int64_t{coordinator}},
       {"healthy",
        std::ranges::none_of(down, [&](NodeId node) { return layout.placement.Uses(node); })},
       {"move", MoveOf(layout)},
       {"settled", is_settled && !layout.target},
       {"nodes", std::move(nodes)}});
  return status;
}

}  // namespace pastdb::cluster
