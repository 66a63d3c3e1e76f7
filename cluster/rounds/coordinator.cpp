#include "cluster/rounds/coordinator.h"

#include <algorithm>
#include <set>

#include "base/scheduling.h"

namespace pastdb::cluster {

Coordinator::Outcome Coordinator::Step(Micros now, Micros time_of_day) {
  // Only now is it known how long the last step took to fail.
  if (const NodeId culprit = std::exchange(culprit_, kNoNode); culprit != kNoNode)
    failure_streaks_.at(culprit).last = now;
  controller_.BackOff(std::exchange(joining_, {}), now);
  try {
    return Advance(now, time_of_day);
  } catch (const Unreachable& error) {
    if (joining_.empty()) RecordFailure(culprit_ = error.node(), now);
    agreed_.reset();
    throw;
  } catch (...) {
    agreed_.reset();
    throw;
  }
}

Coordinator::Outcome Coordinator::Advance(Micros now, Micros time_of_day) {
  if (!agreed_) agreed_ = agreement_.Fence();
  // A node that gets a new lease fences before it answers queries. So a node that is missing from
  // this membership either aborts the attempt, or learns that the attempt has left it out.
  const Membership membership = agreement_.ReadMembership();
  Reports reports = PollAll(membership, now);
  if (2 * reports.size() < membership.present.size() &&
      membership.present.size() - reports.size() > 1)
    return Outcome::kCutOff;
  const ClusterState state{*agreed_, membership, reports, now};
  EvictFailingNode(state);
  PassTurn(reports);

  const std::shared_ptr<const Layout> before = agreed_->layout;
  const std::shared_ptr<const Layout> next = controller_.Propose(state);
  // A drained node still takes part in the round that removes it.
  std::erase_if(reports, [&](const auto& report) {
    return !before->IsLive(report.first) && !(next && next->IsLive(report.first));
  });
  const auto is_ready = [&](NodeId node) {
    return reports.contains(node) && reports.at(node).is_in_step;
  };
  if (!next && !(std::ranges::all_of(before->Live(), is_ready) && IsRoundDue(reports, now)))
    return Outcome::kIdle;

  last_round_ = now;
  if (next) Admit(*next);
  PreparedRound round = PrepareRound(network_, rules_, *agreed_, next, reports, time_of_day);
  joining_.clear();
  const ThreadName name("lead:commit");
  const std::optional<Revision> revision =
      agreement_.Swap(agreed_->revision, round.head, round.layout.get());
  if (!revision) Fail(ErrorClass::kRetry, "a node started, or another took over, during the round");
  agreed_ = {*revision, std::move(round.head), round.layout ? round.layout : before};
  if (next) LogChanges(*before, *next);
  return Outcome::kCommitted;
}

Reports Coordinator::PollAll(const Membership& membership, Micros now) {
  Nodes nodes;
  for (const auto& [node, registration] : membership.present) nodes.push_back(node);
  std::vector<std::optional<Report>> replies(nodes.size());
  network_.RunConcurrently(nodes.size(), [&](std::size_t i) {
    try {
      replies[i] = network_.Ask(nodes[i], Poll{agreed_->version(), pins_}, Network::NoPieces,
                                UntilStalled());
    } catch (const Error&) {
      replies[i].reset();
    }
  });
  Reports reports;
  std::set<Round> pins;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (!replies[i]) {
      RecordFailure(nodes[i], now);
      continue;
    }
    if (replies[i]->unreachable != kNoNode) RecordFailure(replies[i]->unreachable, now);
    pins.insert(replies[i]->pins.begin(), replies[i]->pins.end());
    reports[nodes[i]] = std::move(*replies[i]);
  }
  pins_.assign(pins.begin(), pins.end());
  return reports;
}

// Round robin among the nodes that want the turn, unless a node that answers still holds it.
void Coordinator::PassTurn(const Reports& reports) {
  Nodes wanting;
  for (const auto& [node, report] : reports) {
    if (report.turn == Turn::kHeld) return;
    if (report.turn == Turn::kWanted) wanting.push_back(node);
  }
  if (wanting.empty()) return;
  const auto next = std::ranges::upper_bound(wanting, last_turn_);
  last_turn_ = next == wanting.end() ? wanting.front() : *next;
  network_.Ask(last_turn_, GrantTurn(), Network::NoPieces, UntilStalled());
}

void Coordinator::RecordFailure(NodeId node, Micros now) {
  constexpr Micros kForgotten = 6 * kSecond;
  FailureStreak& streak = failure_streaks_.try_emplace(node, FailureStreak{now, now}).first->second;
  if (now - streak.last > kForgotten) streak.since = now;
  streak.last = now;
}

// A node can keep its lease and yet block every round: its disk is full, its data is stale, or
// peers cannot reach it. Such a node is told to stand down, if the cluster can do without it.
void Coordinator::EvictFailingNode(const ClusterState& state) {
  const Layout& layout = *state.agreed.layout;
  Nodes absent = layout.Live();
  std::erase_if(absent, [&](NodeId node) {
    return state.membership.present.contains(node) &&
           !state.membership.Says(node, Instruction::kStandDown);
  });
  for (const NodeId node : absent) {
    failure_streaks_.erase(node);
    if (state.membership.Says(node, Instruction::kStandDown) &&
        !PlacementController::CanSpare(layout, absent))
      agreement_.Instruct(node, std::nullopt);
  }
  if (!absent.empty()) return;
  for (const NodeId node : layout.Live()) {
    const auto report = state.reports.find(node);
    const auto streak = failure_streaks_.find(node);
    const bool is_stale = report != state.reports.end() && !report->second.is_in_step;
    const bool keeps_failing = streak != failure_streaks_.end() &&
                               streak->second.last - streak->second.since >= policy_.dead_after &&
                               state.now - streak->second.last < policy_.dead_after;
    if (!(is_stale || keeps_failing) || !PlacementController::CanSpare(layout, {node})) continue;
    agreement_.Instruct(node, Instruction::kStandDown);
    log_("warning", "node_failing", {{"node", std::int64_t{node}}});
    failure_streaks_.clear();
    return;
  }
}

// Larger rounds are cheaper for each edge, and this keeps an edge's wait to about a second.
bool Coordinator::IsRoundDue(const Reports& reports, Micros now) const {
  constexpr Micros kUsualPause = 400'000;
  constexpr Micros kPauseForMerging = 2 * kSecond;
  Need need = Need::kNone;
  bool merging_lags = false;
  for (const auto& [node, report] : reports) {
    need = std::max(need, report.need);
    merging_lags |= report.merging_lags;
  }
  const Micros pause = merging_lags ? kPauseForMerging : (need == Need::kNow ? 0 : kUsualPause);
  return need != Need::kNone && (!last_round_ || now - *last_round_ >= pause);
}

void Coordinator::Admit(const Layout& next) {
  Nodes joining;
  Nodes sources;
  for (const NodeId node : next.Live())
    (agreed_->layout->IsLive(node) ? sources : joining).push_back(node);
  if (sources.empty()) return;
  joining_ = joining;
  AskAll(network_, joining, [&](NodeId node) {
    return Adopt{agreed_->version(), agreed_->layout, sources[node % sources.size()]};
  });
}

void Coordinator::LogChanges(const Layout& before, const Layout& after) const {
  const auto log = [&](std::string_view level, std::string_view event, NodeId node,
                       const Member& member) {
    log_(level, event, {{"node", std::int64_t{node}}, {"address", member.address}});
  };
  for (const auto& [node, member] : after.members) {
    if (!before.members.contains(node)) log("info", "node_joined", node, member);
    if (member.is_lost && before.IsLive(node)) log("warning", "node_lost", node, member);
  }
  for (const auto& [node, member] : before.members) {
    if (!after.members.contains(node)) log("info", "node_removed", node, member);
  }
  if (after.move == before.move) return;
  if (after.target) return log_("info", "move_began", {});
  const bool finished = after.placement.ring == before.target->ring &&
                        after.placement.slots == before.target->slots &&
                        after.placement.units == before.target->units;
  log_("info", finished ? "move_finished" : "move_given_up", {});
}

}  // namespace pastdb::cluster
