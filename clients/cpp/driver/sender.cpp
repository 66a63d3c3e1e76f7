#include "clients/cpp/driver/sender.h"

#include <utility>

#include "base/text.h"
#include "clients/cpp/driver/conversions.h"
#include "model/graph_input.h"

namespace pastdb::client::internal {
namespace {

std::exception_ptr RefusalOf(const wire::Table& table, const pastdb::Error& cause) {
  auto rows = std::make_shared<const List>(RowsOf(table));
  const std::string_view noun = table.kind() == wire::Table::EDGES     ? "edge"
                                : table.kind() == wire::Table::OBJECTS ? "object"
                                                                       : "location";
  const std::string message =
      fmt::format("a batch of {} was not stored: {}", CountOf(rows->size(), noun), cause.what());
  std::optional<std::size_t> row;
  if (const auto* of_row = dynamic_cast<const RowError*>(&cause);
      of_row != nullptr && of_row->row() < rows->size()) {
    row = of_row->row();
  }
  return std::make_exception_ptr(
      RefusedBatchError(message, FromModel(cause.code()), std::move(rows), row));
}

}  // namespace

Sender::Sender(remote::Target target)
    : outbox_(target.timeout),
      dialer_(std::move(target)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Sender::Run(const std::stop_token& stop) {
  const std::stop_callback wake(stop, [this] { outbox_.Close(); });
  while (!stop.stop_requested()) {
    try {
      SendAndReceive(stop);
    } catch (const std::exception&) {
      const pastdb::Error error = CurrentError();
      ForgetInFlight();
      if (error.error_class() == ErrorClass::kRetry ||
          error.error_class() == ErrorClass::kOutcomeUnknown) {
        outbox_.NoteDelay(error.what());
      } else {
        outbox_.Halt(std::current_exception());
      }
      backoff_.Pause({.stop = stop});
    }
  }
}

void Sender::SendAndReceive(const std::stop_token& stop) {
  Outbox::Work work = outbox_.TakeWork(in_flight_.size());
  if (in_flight_.empty()) {
    if (work.requests.empty()) {
      Sleep(work.wait_limit);
      return;
    }
    dialer_.Connect({.stop = stop});
    answer_due_ = After(dialer_.target().timeout);
  }

  remote::Connection& connection = *dialer_.connection();
  for (wire::Request* request : work.requests) {
    connection.Start(*request);
    in_flight_.push_back(request);
  }
  work.wait_limit.until = std::min(work.wait_limit.until, answer_due_);
  if (auto response = connection.Receive(in_flight_.front()->id(), work.wait_limit)) {
    Settle(std::move(*response));
  } else if (Clock::now() >= answer_due_) {
    connection.Close("it did not answer in time");
  }
}

void Sender::Settle(wire::Response response) {
  std::exception_ptr refusal;
  try {
    remote::DoneOf(std::move(response));
  } catch (const pastdb::Error& error) {
    if (error.error_class() != ErrorClass::kInput) throw;
    const wire::Request& request = *in_flight_.front();
    refusal =
        request.has_write() ? RefusalOf(request.write().table(), error) : std::current_exception();
  }
  in_flight_.pop_front();
  outbox_.Settle(std::move(refusal));
  answer_due_ = After(dialer_.target().timeout);
  backoff_ = {};
}

void Sender::ForgetInFlight() {
  for (const wire::Request* request : in_flight_) dialer_.connection()->Forget(request->id());
  in_flight_.clear();
}

}  // namespace pastdb::client::internal
