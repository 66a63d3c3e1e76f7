#include "cluster/rounds/mover.h"

#include <algorithm>

#include "base/scheduling.h"
#include "cluster/part/backfill.h"
#include "cluster/placement/routes.h"
#include "cluster/rounds/shuffle.h"

namespace pastdb::cluster {
namespace {

using storage::Cells;

// The cells of `readable`, read in either order, that a node stores in `order` only after a move.
Cells Gained(const Cells& readable, Order order, const Cells& before, const Cells& after) {
  const auto amount = [&, order](Order read, Partition partition) {
    const Amount here = readable.amount(read, partition);
    if (read != order) return std::min(here, Amount::kSome);
    const Amount had = before.amount(order, partition);
    if (had == Amount::kAll) return Amount::kNone;
    return std::min({here, after.amount(order, partition),
                     had == Amount::kNone ? Amount::kAll : Amount::kSome});
  };
  const auto has = [&, order](Order read, Slot slot, Region region) {
    return after.has(order, slot, region) && !before.has(order, slot, region) &&
           readable.has(read, slot, region);
  };
  return {amount, has};
}

}  // namespace

void Mover::Tend(const std::stop_token& stop) {
  const PinnedSnapshot now = history_.Latest();
  const Layout& layout = *now.layout;
  {
    const std::scoped_lock lock(mutex_);
    if (!layout.IsLive(self_) || settled_ == layout.move || failed_ == layout.move) return;
  }
  try {
    if (layout.target) {
      Fill(now, stop);
    } else {
      const ThreadName name("move:drop");
      const Placement& placement = layout.placement;
      part_.Retain(
          placement.CellsOf(self_), [&](Slot slot) { return placement.KeepsObjects(self_, slot); },
          stop);
    }
  } catch (const std::exception&) {
    const std::scoped_lock lock(mutex_);
    if (layout.target) failed_ = layout.move;
    throw;
  }
  const std::scoped_lock lock(mutex_);
  settled_ = layout.move;
}

void Mover::Fill(const PinnedSnapshot& now, const std::stop_token& stop) {
  const ThreadName name("move:fill");
  const Round move = now.layout->move;
  Backfill backfill(part_, move - 1);
  const auto store = [&](Answer piece) {
    if (stop.stop_requested() || history_.Latest().layout->move != move)
      Fail(ErrorClass::kRetry, "the move was given up");
    auto& payload = std::get<ShufflePayload>(piece);
    for (const storage::ShuffleBatch& shuffled : payload.edges) backfill.Add(shuffled);
    if (!payload.records.empty()) backfill.Add(std::move(payload.records));
  };
  std::uint64_t sent = 0;
  Shuffle(now.layout->Live(), self_ + move, [&](NodeId source) {
    sent += network_.Ask(source, CopyOut{now.version, move, self_}, store, {.stop = stop}).edges;
    return true;
  });
  const std::uint64_t stored = backfill.Finish();
  Check(stored == sent, "every edge that was sent to be stored");
}

Copied Mover::Send(const CopyOut& asked, PieceSink send) const {
  constexpr std::size_t kRecordBytesInAPayload = 4 << 20;
  const ThreadName name("move:send");
  const std::shared_ptr<const Layout> layout = history_.Latest().layout;
  const std::optional<PinnedSnapshot> source = history_.At(asked.move - 1);
  if (layout->move != asked.move || !source) Fail(ErrorClass::kRetry, "the move was given up");
  const Placement& placement = layout->placement;
  const Placement& target = layout->target.value();
  const Routes routes(placement, layout->Lost());
  const Cells before = placement.CellsOf(asked.receiver);
  const Cells after = target.CellsOf(asked.receiver);
  Copied copied;
  for (const Order order : storage::kOrders) {
    const Cells readable = routes.CellsToRead(self_, order);
    CopyEdges(*source->snapshot, Gained(readable, order, before, after), storage::Only(order),
              [&](storage::ShuffleBatch edges) {
                copied.edges += edges.edges.size();
                ShufflePayload payload;
                payload.edges.push_back(std::move(edges));
                send(std::move(payload));
              });
  }
  const auto is_gained = [&](Slot slot) {
    return routes.PrimaryOf(slot) == self_ && target.KeepsObjects(asked.receiver, slot) &&
           !placement.KeepsObjects(asked.receiver, slot);
  };
  ShufflePayload payload;
  std::size_t bytes = 0;
  CopyObjects(*source->snapshot, is_gained, [&](SlotRecord record) {
    bytes += sizeof record + record.entry.key.size() + record.entry.value.value().size();
    payload.records.push_back(std::move(record));
    if (bytes < kRecordBytesInAPayload) return;
    send(std::exchange(payload, {}));
    bytes = 0;
  });
  send(std::move(payload));
  return copied;
}

void Mover::AddTo(Report& report) const {
  const Round move = history_.Latest().layout->move;
  const std::scoped_lock lock(mutex_);
  report.is_settled = settled_ == move;
  report.move_failed = failed_ == move;
}

}  // namespace pastdb::cluster
