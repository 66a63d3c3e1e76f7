#include "cluster/care.h"
#include "cluster/rounds/round_leader.h"
#include "storage/base/stopping.h"

namespace pastdb::cluster {
namespace {

// False while data is moving, or old copies are being deleted.
bool IsAtRest(Incarnation& here) {
  const std::shared_ptr<const Layout> layout = here.PinLatest()->layout;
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

// Only new lanes leave the old logs behind.
void RenewLanes(Incarnation& here, const std::stop_token& stop) {
  const auto epoch = [&] { return here.participant().history().Latest().layout->lanes_epoch; };
  const Round before = epoch();
  here.participant().lanes().Seal();
  here.Hurry();
  const Patience patience{protocol::After(limits::kStalledTime), stop};
  for (protocol::Backoff backoff; epoch() == before;) {
    if (!backoff.Pause(patience))
      Fail(ErrorClass::kRetry, "the cluster cannot replace its logs; see 'pastdb status'");
  }
}

}  // namespace

void AwaitAllAtRest(const CurrentIncarnation& current, const std::stop_token& stop) {
  Patience for_failover{protocol::After(limits::kFailoverTime), stop};
  for (protocol::Backoff backoff;;) {
    try {
      if (IsAtRest(*current())) return;
      for_failover.until = protocol::After(limits::kFailoverTime);
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry || for_failover.IsOver()) throw;
    }
    backoff.Pause(for_failover);
    storage::FailIfStopped(stop);
  }
}

void WipeCluster(const CurrentIncarnation& current, const std::stop_token& stop) {
  // A move that begins meanwhile may carry something to a node that has already been wiped.
  for (bool has_moved = true; has_moved;) {
    AwaitAllAtRest(current, stop);
    const std::shared_ptr<Incarnation> here = current();
    const Round move = here->PinLatest()->layout->move;
    RenewLanes(*here, stop);
    const Moment now = here->participant().history().Latest();
    const Nodes live = now.layout->Live();
    here->network().SideBySide(live.size(), [&](std::size_t i) {
      here->network().Ask(live[i], Wipe{now.mark}, Network::NoPieces, {.stop = stop});
    });
    const std::shared_ptr<const Layout> after = here->PinLatest()->layout;
    has_moved = after->move != move || after->target || !after->Lost().empty();
  }
}

void WipeHere(Incarnation& here, const Wipe& asked, const std::stop_token& stop) {
  here.participant().Learn(asked.mark);
  here.RequireServing();
  here.part().RequireNoLogsBefore(here.participant().history().Latest().layout->lanes_epoch);
  here.part().store().Wipe(stop);
}

}  // namespace pastdb::cluster
