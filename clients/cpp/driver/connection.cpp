#include <exception>
#include <utility>

#include "clients/cpp/driver/conversions.h"
#include "clients/cpp/driver/sender.h"
#include "clients/cpp/remote/query_stream.h"
#include "pastdb/client.h"

namespace pastdb::client {
namespace internal {

struct Session {
  remote::Dialer dialer;
  bool is_closed = false;
};

struct Cursor {
  Cursor(std::shared_ptr<Session> owner, std::string_view text, const pastdb::QueryOptions& options)
      : session(std::move(owner)), stream(session->dialer, text, options), batch(stream.Next()) {}

  std::shared_ptr<Session> session;
  remote::QueryStream stream;
  std::optional<Batch> batch;  // Unset after the last batch.
  std::size_t row = 0;
  std::exception_ptr failure;
};

}  // namespace internal

namespace {

using internal::WithPublicErrors;

void RequireOpen(const std::shared_ptr<internal::Session>& session) {
  if (!session || session->is_closed) throw InputError("the connection is closed; open another");
}

remote::Dialer& DialerOf(const std::shared_ptr<internal::Session>& session) {
  RequireOpen(session);
  return session->dialer;
}

internal::Cursor& CursorOf(const std::unique_ptr<internal::Cursor>& cursor) {
  if (!cursor) throw InputError("these results were moved; read the object that they moved to");
  return *cursor;
}

}  // namespace

Connection::Connection(std::string_view address, const ConnectOptions& options) {
  WithPublicErrors([&] {
    remote::Target target = remote::TargetOf(address, options.user, options.password);
    target.timeout = internal::TimeoutOf(options.timeout);
    session_ =
        std::make_shared<internal::Session>(internal::Session{remote::Dialer(std::move(target))});
    session_->dialer.Connect();
  });
}

Results Connection::Query(std::string_view text, const Parameters& parameters,
                          const QueryOptions& options) {
  return WithPublicErrors([&] {
    RequireOpen(session_);
    pastdb::QueryOptions asked{.cancel = options.cancel};
    for (const auto& [name, value] : parameters) {
      asked.parameters.emplace_back(name, internal::ToModel(value));
    }
    if (options.timeout) asked.timeout = internal::TimeoutOf(*options.timeout);
    return Results(std::make_unique<internal::Cursor>(session_, text, asked));
  });
}

Value Connection::Status() {
  return WithPublicErrors([&] { return internal::FromModel(DialerOf(session_).Status()); });
}

Writer Connection::OpenWriter() {
  return WithPublicErrors(
      [&] { return Writer(std::make_unique<internal::Sender>(DialerOf(session_).target())); });
}

void Connection::Close() {
  if (!session_) return;
  session_->is_closed = true;
  if (const auto& connection = session_->dialer.connection()) connection->Close("it was closed");
}

Results::Results(std::unique_ptr<internal::Cursor> cursor) : cursor_(std::move(cursor)) {}
Results::Results(Results&&) noexcept = default;
Results& Results::operator=(Results&&) noexcept = default;
Results::~Results() = default;

std::optional<Value> Results::Next() {
  internal::Cursor& cursor = CursorOf(cursor_);
  return WithPublicErrors([&]() -> std::optional<Value> {
    if (cursor.failure) {
      RequireOpen(cursor.session);
      std::rethrow_exception(cursor.failure);
    }
    try {
      if (cursor.batch && cursor.row == cursor.batch->size()) {
        cursor.batch = cursor.stream.Next();
        cursor.row = 0;
      }
    } catch (...) {
      cursor.failure = std::current_exception();
      RequireOpen(cursor.session);  // If the connection was closed, report that instead.
      throw;
    }
    if (!cursor.batch) return std::nullopt;
    return internal::ResultAt(*cursor.batch, cursor.row++);
  });
}

List Results::ToList() {
  List values;
  for (Value& value : *this) values.push_back(std::move(value));
  return values;
}

const std::vector<std::string>& Results::notices() const {
  return CursorOf(cursor_).stream.notices();
}

}  // namespace pastdb::client
