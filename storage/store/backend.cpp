#include "storage/store/backend.h"

#include <future>

#include "storage/base/stopping.h"

namespace pastdb::storage {

void Backend::StoreEdit(const Edit& edit) {
  if (edit.empty()) return;
  Writes writes = WritesOf(space(), edit);
  if (!edit.dropped_vertices.empty() || !edit.changed_edges.empty())
    writes.amendments.receipts.emplace(kLastDropMark, std::to_string(Now()));
  StoreWrites({}, std::move(writes));
}

void Backend::StoreWrites(const BatchId& id, Writes writes) {
  const auto durable = std::make_shared<std::promise<Acknowledgement>>();
  std::future<Acknowledgement> awaited = durable->get_future();
  AppendWrites(id, std::move(writes),
               [durable](const Acknowledgement& outcome) { durable->set_value(outcome); });
  const Acknowledgement outcome = awaited.get();
  if (outcome.failure) throw Error(*outcome.failure);
  try {
    AwaitVisible(outcome.position, {}, std::chrono::steady_clock::time_point::max());
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}. They will show later, so do not make them again",
         error.what());
  }
}

void Backend::Expire(Micros horizon) {
  if (horizon > kStartOfTime) StoreWrites({}, {.amendments = {.horizon = horizon}});
}

void Backend::ForEachShareOfSlots(const std::stop_token& stop,
                                  const std::function<void(std::set<Slot>)>& visit) const {
  constexpr std::uint64_t kObjectsInAShare = 200'000;
  constexpr std::uint64_t kLeastShares = 4;  // Dropped objects are not counted.
  const std::uint64_t shares = std::min<std::uint64_t>(
      kLeastShares + (CurrentGauges().objects / kObjectsInAShare), kSlotCount);
  for (std::uint64_t share = 0; share < shares; ++share) {
    FailIfStopped(stop);
    std::set<Slot> slots;
    for (Slot slot = kSlotCount * share / shares; slot < kSlotCount * (share + 1) / shares; ++slot)
      slots.insert(slots.end(), slot);
    visit(std::move(slots));
  }
}

void Backend::DropEmptyObjects(const std::stop_token& stop) {
  ForEachShareOfSlots(stop, [&](std::set<Slot> slots) {
    StoreWrites({}, {.amendments = {.idle_slots = std::move(slots)}});
  });
}

void Backend::Purge(const PurgeRequest& request, const std::stop_token& stop) {
  AwaitVisible(Fence(), stop, std::chrono::steady_clock::time_point::max());
  if (request.retain) Expire(clock_.Now() - *request.retain);
  if (request.drops_empty) DropEmptyObjects(stop);
  WipeDropped(stop);
}

}  // namespace pastdb::storage
