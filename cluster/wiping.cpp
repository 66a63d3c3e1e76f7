#include "base/stopping.h"
#include "cluster/maintenance.h"
#include "cluster/rounds/round_leader.h"

namespace pastdb::cluster {
namespace {

// False while data is moving, or old copies are being deleted.
bool IsAtRest(NodeInstance& here, const std::stop_token& stop) {
  const std::shared_ptr<const Layout> layout = here.PinLatest({.stop = stop})->layout;
  for (const NodeId node : here.DownIn(*layout)) {
    if (layout->IsLive(node)) {
      Fail(ErrorClass::kRetry,
           "node {} at {} is down; start it, or wait until it has been replaced", node,
           layout->members.at(node).address);
    }
  }
  if (layout->target) return false;
  if (!layout->Lost().empty())
    Fail(ErrorClass::kRetry, "a node is lost, and has yet to be replaced");
  return std::ranges::all_of(
      AskAll(here.network(), layout->Live(), [](NodeId /*node*/) { return Describe(); }),
      &Description::is_settled);
}

// Old log files are deleted only when the log shards are replaced.
void RenewLogShards(NodeInstance& here, const std::stop_token& stop) {
  const auto epoch = [&] { return here.participant().history().Latest().layout->shards_epoch; };
  const Round before = epoch();
  here.participant().shards().Seal();
  here.RequestRound();
  const Deadline deadline{After(limits::kStalledTime), stop};
  for (Backoff backoff; epoch() == before;) {
    if (!backoff.Pause(deadline))
      Fail(ErrorClass::kRetry, "the cluster cannot replace its logs; see 'pastdb status'");
  }
}

}  // namespace

void AwaitAllAtRest(const CurrentNodeInstance& current, const std::stop_token& stop) {
  Deadline for_failover{After(limits::kFailoverTime), stop};
  for (Backoff backoff;;) {
    try {
      if (IsAtRest(*current(), stop)) return;
      for_failover.until = After(limits::kFailoverTime);
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry || for_failover.IsOver()) throw;
    }
    backoff.Pause(for_failover);
    FailIfStopped(stop);
  }
}

void WipeCluster(const CurrentNodeInstance& current, const std::stop_token& stop) {
  // A move that begins meanwhile may carry something to a node that has already been wiped.
  for (bool has_moved = true; has_moved;) {
    AwaitAllAtRest(current, stop);
    const std::shared_ptr<NodeInstance> here = current();
    const Round move = here->PinLatest({.stop = stop})->layout->move;
    RenewLogShards(*here, stop);
    const PinnedSnapshot now = here->participant().history().Latest();
    const Nodes live = now.layout->Live();
    here->network().RunConcurrently(live.size(), [&](std::size_t i) {
      here->network().Ask(live[i], Wipe{now.version}, Network::NoPieces, {.stop = stop});
    });
    const std::shared_ptr<const Layout> after = here->PinLatest({.stop = stop})->layout;
    has_moved = after->move != move || after->target || !after->Lost().empty();
  }
}

void WipeHere(NodeInstance& here, const Wipe& asked, const std::stop_token& stop) {
  here.participant().Learn(asked.version);
  here.RequireServing();
  const Round epoch = here.participant().history().Latest().layout->shards_epoch;
  if (const std::optional<Error> failure = here.part().DropLogsBefore(epoch)) throw Error(*failure);
  here.part().store().Wipe(stop);
}

}  // namespace pastdb::cluster
