#include "server/gremlin/session.h"

#include <cstring>
#include <utility>
#include <vector>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_split.h>

#include "base/text.h"
#include "executor/base/context.h"
#include "model/limits.h"
#include "model/units.h"
#include "server/gremlin/result_batcher.h"

namespace pastdb::server::gremlin {
namespace {

// The Java driver asks this to see whether a server is up.
constexpr std::string_view kHealthCheck = "''";

// The outbox joins what it is given, so each message goes behind its length.
std::string Delimited(std::string_view message) {
  const std::size_t length = message.size();
  std::string bytes(sizeof(length), '\0');
  std::memcpy(bytes.data(), &length, sizeof(length));
  return bytes += message;
}

Status StatusOfFailure(const Error& error, Status on_bad_input) {
  if (error.code() == ErrorCode::kUnauthenticated) return Status::kUnauthorized;
  if (error.code() == ErrorCode::kForbidden) return Status::kForbidden;
  if (error.error_class() > ErrorClass::kRetry) return Status::kServerError;
  if (error.code() == ErrorCode::kTimeout) return Status::kTimeout;
  return error.error_class() == ErrorClass::kInput ? on_bad_input : Status::kTemporaryError;
}

// While a query runs, its parameters are held as values, as syntax and in its plan.
std::size_t HeldBytes(const std::string& text, const Map& parameters) {
  std::size_t bytes = text.size();
  for (const auto& [name, value] : parameters) bytes += BytesOf(name) + BytesOf(value);
  return 4 * bytes;
}

[[noreturn]] void FailTooMuchBeforeLogin() {
  FailInput(ErrorCode::kUnauthenticated,
            "a connection may send {} before it has logged in; start with one small request, or "
            "give the password in an Authorization header",
            FormatBytes(limits::kGremlinGreetingBytes));
}

// SASL PLAIN is whom to act as, the user and the password, with a zero byte between them.
std::pair<std::string, std::string> CredentialsIn(Term& arguments) {
  const Term* mechanism = arguments.Find("saslMechanism");
  const Term* sasl = arguments.Find("sasl");
  std::string plain;
  if (sasl != nullptr && sasl->If<std::string>() != nullptr) {
    absl::Base64Unescape(*sasl->If<std::string>(), &plain);
  }
  std::vector<std::string> parts = absl::StrSplit(plain, absl::MaxSplits('\0', 2));
  if (parts.size() != 3 || (mechanism != nullptr && mechanism->value != Value("PLAIN"))) {
    FailInput(ErrorCode::kUnauthenticated,
              "this server takes only SASL PLAIN; give the driver a user and a password");
  }
  if (!parts[0].empty() && parts[0] != parts[1]) {
    FailInput(ErrorCode::kUnauthenticated, "a user cannot act as another; leave out the authzid");
  }
  return {std::move(parts[1]), std::move(parts[2])};
}

}  // namespace

Session::Session(Gateway& gateway, Caller caller, bool is_logged_in, std::string_view user_agent)
    : gateway_(gateway),
      caller_(std::move(caller)),
      driver_style_(StyleOfDriver(user_agent)),
      is_logged_in_(is_logged_in) {}

std::string_view Session::TakeMessage(std::string_view& taken) {
  std::size_t length = 0;
  std::memcpy(&length, taken.data(), sizeof(length));
  const std::string_view message = taken.substr(sizeof(length), length);
  taken.remove_prefix(sizeof(length) + length);
  return message;
}

std::size_t Session::MostBytes() const {
  return is_logged_in_ ? limits::kRequestBytes : limits::kGremlinGreetingBytes;
}

void Session::Handle(std::string message, absl::FunctionRef<void()> started) {
  ++open_requests_;
  Exchange exchange{ReturnAddressOf(message)};
  try {
    std::optional<Submission> submission = Interpret(std::exchange(message, {}), exchange);
    if (submission) Send(Run(std::move(*submission), exchange, started));
  } catch (const std::exception&) {
    SendError(exchange, CurrentError());
  }
  --open_requests_;
}

std::optional<Submission> Session::Interpret(std::string message, Exchange& exchange) {
  if (message.size() > MostBytes()) {
    if (!is_logged_in_) FailTooMuchBeforeLogin();
    FailInput(ErrorCode::kTooLarge, "a request is at most {}; split it",
              FormatBytes(limits::kRequestBytes));
  }
  // A stranger must not be able to take memory from queries. A term takes two bytes at least.
  const std::size_t bytes =
      2 * (message.size() + (sizeof(Term) * std::min(message.size() / 2, limits::kGremlinValues)));
  const auto reservation = gateway_.ReserveForRequest(is_logged_in_ ? bytes : 0,
                                                      gateway_.Limited({}), outbox_.closing());
  Request request = ReadRequest(message);
  exchange = {{exchange.address.format, request.id}, Status::kInvalidArguments};
  if (request.op == "authentication") {
    if (is_logged_in_) FailInput("this connection has logged in; open another for another user");
    Authenticate(std::move(request));
  } else if (!is_logged_in_) {
    Challenge(exchange.address, std::move(message));
  } else if (request.op == "close") {
    // No session is open, but a driver that was refused one hangs up only after this.
    Send(exchange.address.Write({.status = Status::kNoContent}));
  } else {
    return SubmissionOf(std::move(request));
  }
  return std::nullopt;
}

// Only the first request is challenged, since the Java driver fails on a second challenge.
void Session::Challenge(const ReturnAddress& address, std::string message) {
  const std::scoped_lock lock(mutex_);
  if (waiting_bytes_ + message.size() > limits::kGremlinGreetingBytes) FailTooMuchBeforeLogin();
  waiting_bytes_ += message.size();
  waiting_.push_back({address, std::move(message)});
  if (challenged_at_) return;
  challenged_at_ = Clock::now();
  Send(address.Write({.status = Status::kAuthenticate,
                      .message = "this server needs a user and a password; give the driver both"}));
}

// It has no answer of its own: the requests that wait for it get theirs.
void Session::Authenticate(Request request) {
  std::unique_lock lock(mutex_);
  const bool was_challenged = std::exchange(challenged_at_, std::nullopt).has_value();
  lock.unlock();
  try {
    const auto [user, password] = CredentialsIn(request.arguments);
    gateway_.LogIn(caller_, user, password);
    is_logged_in_ = true;
  } catch (const Error& error) {
    if (!was_challenged) throw;
    lock.lock();
    RefuseWaiting(error);
  }
}

// Under the mutex.
void Session::RefuseWaiting(const Error& error) {
  for (const Waiting& waiting : std::exchange(waiting_, {})) {
    SendError({waiting.address, Status::kUnauthorized}, error);
  }
  waiting_bytes_ = 0;
  challenged_at_.reset();
}

std::optional<std::string> Session::TakeWaiting() {
  const std::scoped_lock lock(mutex_);
  if (!is_logged_in_ || waiting_.empty()) return std::nullopt;
  std::string message = std::move(waiting_.front().message);
  waiting_.pop_front();
  return message;
}

void Session::Tick() {
  const std::scoped_lock lock(mutex_);
  const std::chrono::microseconds limit(limits::kChallengeTime);
  if (!challenged_at_ || Clock::now() - *challenged_at_ < limit) return;
  RefuseWaiting(
      {ErrorClass::kInput, fmt::format("no user and password came within {}; give the driver both",
                                       FormatDuration(limits::kChallengeTime))});
}

std::string Session::Run(Submission submission, Exchange& exchange,
                         absl::FunctionRef<void()> started) {
  if (outbox_.is_closed()) executor::FailCancelled();
  const std::stop_source stop;
  const std::stop_callback cancel(outbox_.closing(), [&] { stop.request_stop(); });
  ++running_queries_;
  const absl::Cleanup uncount = [&] { --running_queries_; };
  started();

  QueryOptions options = gateway_.Limited(std::move(submission.options));
  const auto reservation = gateway_.ReserveForRequest(
      HeldBytes(submission.text, options.parameters), options, stop.get_token());
  const Micros timeout = *options.timeout;
  const Deadline deadline = DeadlineOfQuery(options, stop.get_token());
  const auto send_when_room = [&](const std::string& message) {
    if (!outbox_.PushWhenRoom(Delimited(message), deadline)) FailWaiting(deadline, timeout);
  };
  ResultStyle style = driver_style_;
  style.has_traversers = submission.bytecode != nullptr;
  style.has_properties = options.elements == Elements::kWhole;
  ResultBatcher batcher(exchange.address, style, submission.batch_size, send_when_room);
  const auto add = [&](const Batch& batch) {
    try {
      batcher.Add(batch);
    } catch (const Error& error) {
      if (error.code() == ErrorCode::kTooLarge) exchange.on_bad_input = Status::kSerializationError;
      throw;
    }
  };
  exchange.on_bad_input = Status::kEvaluationError;
  if (Trim(submission.text) == kHealthCheck) {
    gateway_.Require(caller_, Role::kRead);
    gateway_.RequireServing();
    add(Batch::OfValues(Column::Of(std::string())));
    return batcher.Finish({});
  }
  return batcher.Finish(gateway_.Query(caller_, submission.text, std::move(options), stop, add,
                                       submission.bytecode.get()));
}

bool Session::IsFull() {
  return running_queries_ >= limits::kQueriesOnConnection || outbox_.IsBackedUp();
}

void Session::Send(std::string_view message) { outbox_.Push(Delimited(message)); }

void Session::SendError(const Exchange& exchange, const Error& error) {
  gateway_.Report(caller_, error);
  Send(exchange.address.Write(
      {.status = StatusOfFailure(error, exchange.on_bad_input), .message = error.what()}));
}

}  // namespace pastdb::server::gremlin
