#include "executor/writers.h"

#include <absl/cleanup/cleanup.h>

#include "model/limits.h"

namespace pastdb::executor {
namespace {

[[noreturn]] void FailWaitingToWrite(const QueryOptions& options) {
  if (options.cancel.stop_requested() || !options.timeout) FailCancelled();
  FailOutOfTime(*options.timeout);
}

}  // namespace

void Writers::AwaitTurn(const QueryOptions& options,
                        std::chrono::steady_clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  if (!turn_ended_.wait_until(lock, options.cancel, deadline, [&] { return !is_taken_; }))
    FailWaitingToWrite(options);
  is_taken_ = true;
}

void Writers::EndTurn() {
  const std::scoped_lock lock(mutex_);
  is_taken_ = false;
  turn_ended_.notify_all();
}

std::vector<std::string> Writers::Run(QueryOptions options, Query query) {
  using Clock = std::chrono::steady_clock;
  if (options.before_writing) options.before_writing();
  if (!options.began) options.began = Clock::now();
  const Clock::time_point deadline =
      *options.began + std::chrono::microseconds(
                           std::min(options.timeout.value_or(limits::kTimeout), limits::kTimeout));
  AwaitTurn(options, deadline);
  bool is_stored = false;
  const absl::Cleanup end_turn = [&] {
    if (!is_stored) EndTurn();
  };
  bool is_current = false;
  try {
    is_current = database_.AwaitVisible(database_.Fence(), options.cancel, deadline);
  } catch (const Error& error) {
    throw Error(
        error.error_class(),
        fmt::format("the query has changed nothing, since it must follow earlier writes, and {}",
                    error.what()),
        error.code());
  }
  if (!is_current) FailWaitingToWrite(options);
  const auto store = [&](const Edit& edit) {
    Check(!is_stored, "one edit for each query");
    database_.StoreEdit(edit);
    is_stored = true;
    EndTurn();
  };
  try {
    return query(options, store);
  } catch (const std::exception&) {
    if (!is_stored) throw;
    const Error error = CurrentError();
    throw Error(ErrorClass::kOutcomeUnknown,
                fmt::format("the query's changes are stored, so do not run it again, but its "
                            "results were cut short ({})",
                            error.what()),
                error.code());
  }
}

}  // namespace pastdb::executor
