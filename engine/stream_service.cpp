#include "engine/stream_service.h"

#include <future>

namespace pastdb::engine {

using storage::Acknowledgement;
using storage::Writes;

void StreamService::StoreEdit(const Edit& edit) {
  if (edit.empty()) return;
  Writes writes = storage::WritesOf(space(), edit);
  if (!edit.dropped_vertices.empty() || !edit.changed_edges.empty())
    writes.mutations.receipts.emplace(kLastDropReceipt, std::to_string(Now()));
  StoreWrites({}, std::move(writes));
}

void StreamService::StoreWrites(const BatchId& id, Writes writes) {
  const auto durable = std::make_shared<std::promise<Acknowledgement>>();
  std::future<Acknowledgement> awaited = durable->get_future();
  AppendWrites(id, std::move(writes),
               [durable](const Acknowledgement& outcome) { durable->set_value(outcome); });
  const Acknowledgement outcome = awaited.get();
  if (outcome.failure) throw Error(*outcome.failure);
  try {
    AwaitVisible(outcome.position, {});
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}. They will show later, so do not make them again",
         error.what());
  }
}

}  // namespace pastdb::engine
