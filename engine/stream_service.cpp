#include "engine/stream_service.h"

#include <future>

namespace pastdb::engine {

using storage::Acknowledgement;
using storage::OnDurable;
using storage::Writes;

void StreamService::StoreEdit(const Edit& edit, std::optional<std::uint64_t> read) {
  if (edit.empty()) return;
  Writes writes = storage::WritesOf(space(), edit);
  if (!edit.dropped_vertices.empty() || !edit.changed_edges.empty())
    writes.mutations.receipts.emplace(kLastDropReceipt, std::to_string(Now()));
  if (!read) return StoreWrites({}, std::move(writes));
  AppendAndAwait([&](OnDurable then) { AppendEdit(*read, std::move(writes), std::move(then)); });
}

void StreamService::StoreWrites(const BatchId& id, Writes writes) {
  AppendAndAwait([&](OnDurable then) { AppendWrites(id, std::move(writes), std::move(then)); });
}

void StreamService::AppendAndAwait(absl::FunctionRef<void(OnDurable)> append) {
  const auto durable = std::make_shared<std::promise<Acknowledgement>>();
  std::future<Acknowledgement> awaited = durable->get_future();
  append([durable](const Acknowledgement& outcome) { durable->set_value(outcome); });
  const Acknowledgement outcome = awaited.get();
  if (outcome.conflicts) throw WriteConflict();
  if (outcome.failure) throw Error(*outcome.failure);
  try {
    AwaitVisible(outcome.position, {});
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}. They will show later, so do not make them again",
         error.what());
  }
}

StreamService::Turn StreamService::TakeTurn(const Deadline& deadline) {
  std::unique_lock lock(turn_mutex_);
  if (!turn_ended_.wait_until(lock, deadline.stop, deadline.until, [&] { return !is_turn_taken_; }))
    return nullptr;
  is_turn_taken_ = true;
  lock.unlock();
  Turn turn(this);
  if (!TakeTurnAmongNodes(deadline)) turn.reset();
  return turn;
}

void StreamService::EndTurn::operator()(StreamService* service) const {
  service->EndTurnAmongNodes();
  const std::scoped_lock lock(service->turn_mutex_);
  service->is_turn_taken_ = false;
  service->turn_ended_.notify_all();
}

}  // namespace pastdb::engine
