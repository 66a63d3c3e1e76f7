#include "cluster/incarnation.h"

#include <absl/cleanup/cleanup.h>

#include "cluster/care.h"
#include "executor/reading/errands.h"
#include "model/text.h"

namespace pastdb::cluster {

Incarnation::Remover::~Remover() {
  std::error_code ignored;  // The next start tries again.
  if (is_due) std::filesystem::remove_all(folder, ignored);
}

Incarnation::Incarnation(Surroundings& surroundings, NodeId self, std::filesystem::path folder)
    : surroundings_(surroundings),
      self_(self),
      remover_{std::move(folder)},
      fenced_(surroundings.registry.Fence()),
      part_(remover_.folder, surroundings.charter.rules.settings, fenced_.head.attempt),
      network_(
          {self, surroundings.charter.secret, surroundings.tls},
          [this](const Request& request, PieceSink send, const std::stop_token& stop) {
            return Handle(request, send, stop);
          },
          [this] { attendance_.LookAgain(); }),
      participant_(self, fenced_, surroundings.charter.rules.settings, part_, network_,
                   surroundings.visibility),
      attendance_(surroundings.registry, self, surroundings.presence, surroundings.log,
                  [this](const Roll& roll) { network_.Meet(roll.present); }),
      leadership_(surroundings.registry, attendance_, network_, surroundings.charter.rules,
                  surroundings.policy, surroundings.log) {
  if (part_.round() > fenced_.head.round) {
    FailInput("{} has round {}, but etcd knows only of round {}; give etcd its latest data back",
              Quoted(remover_.folder.native()), part_.round(), fenced_.head.round);
  }
  absl::Cleanup unless_started = [this] { Stop(); };
  network_.Open(surroundings.listener);
  attendance_.Begin();
  leadership_.Begin();
  tender_ = std::jthread([this](const std::stop_token& stop) { Tend(stop); });
  std::move(unless_started).Cancel();
}

Incarnation::~Incarnation() { Stop(); }

void Incarnation::Stop() {
  tender_.request_stop();
  attendance_.Leave();
  network_.Close();
  leadership_.End();
  tender_ = {};
}

void Incarnation::Tend(const std::stop_token& stop) {
  constexpr Micros kBetweenLooks = kSecond / 20;
  constexpr Micros kAfterAFailure = kSecond;
  while (!stop.stop_requested()) {
    Micros pause = kBetweenLooks;
    try {
      participant_.Tend(stop);
    } catch (const std::exception&) {
      if (!stop.stop_requested())
        surroundings_.log("warning", "move_failed", {{"message", CurrentError().what()}});
      pause = kAfterAFailure;
    }
    protocol::Sleep({protocol::After(pause), stop});
  }
}

Answer Incarnation::Handle(const Request& request, PieceSink send, const std::stop_token& stop) {
  if (const auto* errand = std::get_if<Errand>(&request))
    return RunErrand(*this, *errand, send, stop);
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
    const std::shared_ptr<const storage::Picture> picture = part_.Current();
    return Description{part_.store().Bytes(),
                       {picture->CountEdges(Order::kKT), picture->CountEdges(Order::kST)},
                       participant_.lookups().Total(),
                       participant_.MakeReport().is_settled};
  }
  if (!std::holds_alternative<Submit>(request)) return participant_.Handle(request, send);
  // Refusing at once would only have the batches sent again and again.
  constexpr Micros kWorthWaiting = 2 * kSecond;
  participant_.lanes().AwaitRoom({protocol::After(kWorthWaiting), stop});
  Answer answer = participant_.Handle(request, send);
  if (participant_.lanes().IsWaiting()) Hurry();
  return answer;
}

void Incarnation::Hurry() {
  constexpr Micros kWorthWaiting = kSecond / 10;
  const NodeId coordinator = attendance_.news()->election.coordinator;
  try {
    if (coordinator != kNoNode)
      network_.Ask(coordinator, Nudge(), Network::NoPieces, {protocol::After(kWorthWaiting)});
  } catch (const Error&) {
    return;  // It polls soon in any case.
  }
}

void Incarnation::RequireServing() const {
  const std::shared_ptr<const News> news = attendance_.news();
  if (participant_.IsLive()) {
    attendance_.RequireLease();
  } else if (news->roll.Says(self_, Instruction::kDrain)) {
    Fail(ErrorClass::kRetry, "this node has been drained; use another");
  } else if (participant_.history().Latest().layout->members.empty() && part_.round() == 0 &&
             news->roll.present.size() < surroundings_.policy.expected_nodes) {
    Fail(ErrorClass::kRetry, "the cluster has {} of the {} nodes that it expects; start the rest",
         news->roll.present.size(), surroundings_.policy.expected_nodes);
  } else {
    Fail(ErrorClass::kRetry,
         "this node is waiting to join its cluster; try again soon, or try another");
  }
}

std::shared_ptr<const Moment> Incarnation::PinLatest() {
  auto moment = participant_.PinLatest(attendance_.RequireLease(),
                                       [&] { return surroundings_.registry.ReadMark(); });
  RequireServing();
  return moment;
}

Nodes Incarnation::DownIn(const Layout& layout) const {
  const std::shared_ptr<const News> news = attendance_.news();
  Nodes down;
  for (const auto& [node, member] : layout.members) {
    if (member.is_lost || !news->roll.present.contains(node)) down.push_back(node);
  }
  return down;
}

bool Incarnation::AreAllUp() {
  const std::shared_ptr<const Layout> layout = participant_.history().Latest().layout;
  return attendance_.HasLease() && DownIn(*layout) == layout->Lost();
}

}  // namespace pastdb::cluster
