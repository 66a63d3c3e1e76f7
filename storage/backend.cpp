#include "storage/backend.h"

#include <future>

namespace pastdb::storage {

void Backend::StoreEdit(const Edit& edit) {
  if (edit.empty()) return;
  const auto durable = std::make_shared<std::promise<Acknowledgement>>();
  std::future<Acknowledgement> awaited = durable->get_future();
  AppendEdit(edit, [durable](const Acknowledgement& outcome) { durable->set_value(outcome); });
  // A log on a failing disk keeps trying for ever.
  while (awaited.wait_for(std::chrono::seconds(1)) != std::future_status::ready) {
    if (const std::optional<Error> trouble = CurrentTroubles().writes) {
      Fail(ErrorClass::kOutcomeUnknown,
           "{}. The query's changes may yet be stored, so look before running it again",
           trouble->what());
    }
  }
  const Acknowledgement outcome = awaited.get();
  if (outcome.failure) throw Error(*outcome.failure);
  try {
    AwaitVisible(outcome.position, {}, std::chrono::steady_clock::time_point::max());
  } catch (const Error& error) {
    Fail(ErrorClass::kOutcomeUnknown, "{}. They will show later, so do not run the query again",
         error.what());
  }
}

}  // namespace pastdb::storage
