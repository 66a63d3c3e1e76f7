#include "cluster/node_instance.h"

#include <absl/cleanup/cleanup.h>

#include "base/stopping.h"
#include "base/text.h"
#include "cluster/maintenance.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::cluster {

NodeInstance::Remover::~Remover() {
  std::error_code ignored;  // The next start tries again.
  if (is_due) std::filesystem::remove_all(folder, ignored);
}

NodeInstance::NodeInstance(NodeContext& node_context, NodeId self, std::filesystem::path folder)
    : node_context_(node_context),
      self_(self),
      remover_{std::move(folder)},
      fenced_(node_context.registry.Fence()),
      part_(remover_.folder, node_context.config.rules.settings, fenced_.head.attempt),
      network_(
          {self, node_context.config.secret, node_context.tls},
          [this](const Request& request, PieceSink send, const std::stop_token& stop) {
            return Handle(request, send, stop);
          },
          [this](const Deadline& deadline) { node_lease_.RefreshView(deadline); }),
      participant_(self, fenced_, node_context.config.rules.settings, part_, network_,
                   node_context.visibility),
      node_lease_(node_context.registry, self, node_context.registration, node_context.log,
                  [this](const Membership& membership) { network_.SetPeers(membership.present); }),
      leadership_(node_context.registry, node_lease_, network_, node_context.config.rules,
                  node_context.policy, node_context.log) {
  if (part_.round() > fenced_.head.round) {
    FailInput("{} has round {}, but etcd knows only of round {}; give etcd its latest data back",
              Quoted(remover_.folder.native()), part_.round(), fenced_.head.round);
  }
  absl::Cleanup unless_started = [this] { Stop(); };
  network_.Open(node_context.listener);
  node_lease_.Begin();
  leadership_.Begin();
  tender_ = std::jthread([this](const std::stop_token& stop) { Tend(stop); });
  std::move(unless_started).Cancel();
}

NodeInstance::~NodeInstance() { Stop(); }

void NodeInstance::Stop() {
  tender_.request_stop();
  node_lease_.Leave();
  network_.Close();
  leadership_.End();
  tender_ = {};
}

void NodeInstance::Tend(const std::stop_token& stop) {
  constexpr Micros kBetweenLooks = kSecond / 20;
  constexpr Micros kAfterAFailure = kSecond;
  while (!stop.stop_requested()) {
    Micros pause = kBetweenLooks;
    try {
      participant_.Tend(stop);
    } catch (const std::exception&) {
      if (!stop.stop_requested())
        node_context_.log("warning", "move_failed", {{"message", CurrentError().what()}});
      pause = kAfterAFailure;
    }
    Sleep({After(pause), stop});
  }
}

Answer NodeInstance::Handle(const Request& request, PieceSink send, const std::stop_token& stop) {
  if (const auto* task = std::get_if<RemoteTask>(&request))
    return RunRemoteTask(*this, *task, send, stop);
  if (const auto* inspect = std::get_if<Inspect>(&request))
    return InspectHere(*this, *inspect, stop);
  if (const auto* wipe = std::get_if<Wipe>(&request)) {
    WipeHere(*this, *wipe, stop);
    return Done();
  }
  if (std::holds_alternative<Nudge>(request)) {
    leadership_.Nudge();
    return Done();
  }
  if (std::holds_alternative<Describe>(request)) {
    return Description{part_.store().Bytes(),
                       {part_.CountEdges(Order::kKT), part_.CountEdges(Order::kST)},
                       participant_.lookups().Total(),
                       participant_.MakeReport().is_settled};
  }
  if (!std::holds_alternative<Submit>(request)) return participant_.Handle(request, send);
  // Refusing at once would only have the batches sent again and again.
  constexpr Micros kWorthWaiting = 2 * kSecond;
  participant_.shards().AwaitRoom({After(kWorthWaiting), stop});
  Answer answer = participant_.Handle(request, send);
  if (participant_.shards().IsWaiting()) RequestRound();
  return answer;
}

void NodeInstance::RequestRound() {
  constexpr Micros kWorthWaiting = kSecond / 10;
  const NodeId coordinator = node_lease_.view()->election.coordinator;
  try {
    if (coordinator != kNoNode)
      network_.Ask(coordinator, Nudge(), Network::NoPieces, {After(kWorthWaiting)});
  } catch (const Error&) {
    return;  // The coordinator polls soon in any case.
  }
}

void NodeInstance::RequireServing() const {
  const std::shared_ptr<const ClusterView> view = node_lease_.view();
  if (participant_.IsLive()) {
    node_lease_.RequireInTouch();
  } else if (view->membership.Says(self_, Instruction::kDrain)) {
    Fail(ErrorClass::kRetry, "this node has been drained; use another");
  } else if (participant_.history().Latest().layout->members.empty() && part_.round() == 0 &&
             view->membership.present.size() < node_context_.policy.expected_nodes) {
    Fail(ErrorClass::kRetry, "the cluster has {} of the {} nodes that it expects; start the rest",
         view->membership.present.size(), node_context_.policy.expected_nodes);
  } else {
    Fail(ErrorClass::kRetry,
         "this node is waiting to join its cluster; try again soon, or try another");
  }
}

void NodeInstance::KeepInTouch() {
  if (node_lease_.IsOverdue() && participant_.CatchUpWithPeers({})) node_lease_.NotePeersAnswered();
}

std::shared_ptr<const PinnedSnapshot> NodeInstance::PinLatest(const Deadline& deadline) {
  const auto read_head = [&] { return node_context_.registry.ReadVersion(deadline); };
  do {
    RequireServing();
    try {
      auto pinned = participant_.PinLatest(node_lease_.Fenced(), deadline, read_head);
      RequireServing();
      if (pinned) return pinned;
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry || !deadline.IsOver()) throw;
    }
    // Soon the node either gets a lease, hears from its peers, or stops serving.
    Sleep(deadline.AtMost(kSecond / 50));
  } while (!deadline.IsOver());
  FailIfStopped(deadline.stop);
  FailInput(ErrorCode::kTimeout,
            "the query ran past its time limit while this node asked the others and etcd for the "
            "last round; raise the timeout, or see 'pastdb status'");
}

Nodes NodeInstance::DownIn(const Layout& layout) const {
  const std::shared_ptr<const ClusterView> view = node_lease_.view();
  Nodes down;
  for (const auto& [node, member] : layout.members) {
    if (member.is_lost || !view->membership.present.contains(node)) down.push_back(node);
  }
  return down;
}

bool NodeInstance::AreAllUp() {
  const std::shared_ptr<const Layout> layout = participant_.history().Latest().layout;
  return node_lease_.HasLease() && DownIn(*layout) == layout->Lost();
}

}  // namespace pastdb::cluster
