#include "clients/cpp/remote/query_stream.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "model/limits.h"
#include "protocol/frames.h"
#include "protocol/messages.h"

namespace pastdb::remote {
namespace {

// How long after a query's timeout the server may take to report it.
constexpr Micros kGrace = 2 * kSecond;

// The server would close the connection on a frame that it cannot read.
void CheckSendable(const Value& value, std::size_t depth) {
  if (depth > limits::kParameterDepth) {
    FailInput("a parameter nests more than {} deep; flatten it", limits::kParameterDepth);
  }
  if (const auto* text = value.If<std::string>(); text != nullptr && !IsUtf8(*text)) {
    FailInput("{} in the parameters is not UTF-8; convert it", Quoted(*text));
  }
  ForEachInside(value, [&](const Value& inner) { CheckSendable(inner, depth + 1); });
}

}  // namespace

QueryStream::QueryStream(Dialer& dialer, std::string_view text, const QueryOptions& options)
    : dialer_(dialer), deadline_{.stop = options.cancel}, on_progress_(options.on_progress) {
  if (!IsUtf8(text)) FailInput("the query is not UTF-8; convert it");
  for (const auto& [name, value] : options.parameters) {
    CheckSendable(name, 0);
    CheckSendable(value, 0);
  }
  protocol::ToWire(text, options, *request_.mutable_query());
  if (options.timeout) deadline_.until = After(std::min(*options.timeout, kEndOfTime) + kGrace);
  Start(deadline_);
}

std::optional<Batch> QueryStream::Next() {
  for (;;) {
    wire::Response response = Receive();
    if (response.has_progress()) {
      const wire::Progress& progress = response.progress();
      if (on_progress_) on_progress_({progress.done(), PrintableLines(progress.notice())});
      continue;
    }
    if (!response.has_rows()) {
      connection_.reset();
      const wire::Done done = DoneOf(std::move(response));
      for (const std::string& notice : done.notices()) notices_.push_back(PrintableLines(notice));
      headings_ = protocol::HeadingsOf(done);
      return std::nullopt;
    }
    if (++credit_owed_ == protocol::kFirstCredit / 2) {
      connection_->SendMore(request_.id(), std::exchange(credit_owed_, 0));
    }
    Batch batch = protocol::FromWire(response.rows());
    if (batch.empty()) continue;
    gave_rows_ = true;
    return batch;
  }
}

void QueryStream::Start(const Deadline& deadline) {
  FailIfCancelled();
  std::shared_ptr<Connection> connection;
  try {
    connection = dialer_.Reconnect(deadline);
  } catch (const Disconnected&) {
    FailIfCancelled();
    throw;
  }
  connection->AwaitCancelled(deadline.AtMost(kGrace));
  // A server that cannot report a write would run one at once.
  may_write_ = connection->version() < protocol::kFirstVersionWithEffect;
  request_.mutable_query()->set_confirm_write(!may_write_);
  connection->Start(request_);
  connection_ = std::move(connection);
  credit_owed_ = 0;
}

wire::Response QueryStream::Receive() {
  std::optional<Deadline> for_retries;
  for (Backoff backoff;;) {
    FailIfCancelled();
    try {
      std::optional<wire::Response> response = connection_->Receive(request_.id(), deadline_);
      if (!response) break;
      if (!response->has_effect()) return std::move(*response);
      may_write_ = true;
      connection_->Confirm(request_.id());
      continue;
    } catch (const Disconnected& error) {
      FailIfItMayHaveWritten(error.what(), ErrorCode::kOther);
      if (!for_retries) for_retries = deadline_.AtMost(dialer_.target().timeout);
      if (gave_rows_ || !backoff.Pause(*for_retries)) {
        FailIfCancelled();
        Fail(ErrorClass::kRetry, "{} before the query ended; run it again", error.what());
      }
    }
    connection_.reset();
    Start(*for_retries);
  }
  FailIfCancelled();
  connection_->Retire();
  FailIfItMayHaveWritten("the server was silent past the query's timeout", ErrorCode::kTimeout);
  throw Error(ErrorClass::kRetry,
              fmt::format("{} was silent past the query's timeout; check the server and try again",
                          connection_->peer()),
              ErrorCode::kTimeout);
}

void QueryStream::Cancel() noexcept {
  if (!connection_) return;
  try {
    connection_->Cancel(request_.id());
  } catch (const std::exception&) {
    connection_->Retire();
  }
  connection_.reset();
}

void QueryStream::FailIfItMayHaveWritten(std::string_view cause, ErrorCode code) const {
  if (!may_write_) return;
  throw Error(ErrorClass::kOutcomeUnknown,
              fmt::format("{}; the query may have written, so look before running it again", cause),
              code);
}

void QueryStream::FailIfCancelled() {
  if (!deadline_.stop.stop_requested()) return;
  const bool was_sent = connection_ != nullptr;
  Cancel();
  if (was_sent) FailIfItMayHaveWritten("the query was cancelled", ErrorCode::kCancelled);
  throw Error(ErrorClass::kRetry, "the query was cancelled", ErrorCode::kCancelled);
}

}  // namespace pastdb::remote
