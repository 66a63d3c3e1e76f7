#include "server/connection.h"

#include <sstream>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "model/limits.h"
#include "model/units.h"
#include "protocol/socket_setup.h"

namespace pastdb::server {
namespace {

using asio::use_awaitable;
using boost::system::error_code;

// The time that a peer has to read why its connection is being closed.
constexpr Micros kLingering = 2 * kSecond;

bool HasLasted(const std::optional<Clock::time_point>& since, Micros limit) {
  return since && Clock::now() - *since >= std::chrono::microseconds(limit);
}

}  // namespace

awaitable<void> Signal::Wait() {
  error_code notified;
  co_await timer_.async_wait(asio::redirect_error(use_awaitable, notified));
}

Connection::Connection(Socket socket, ListenerContext& listener_context)
    : socket_(std::move(socket)),
      listener_context_(listener_context),
      signal_(socket_.get_executor()) {
  error_code already_gone;
  peer_ = (std::ostringstream() << socket_.remote_endpoint(already_gone)).str();
  protocol::Configure(socket_);
}

Connection::~Connection() { Shrink(0); }

awaitable<void> Connection::Run(std::optional<Error> refusal) {
  request_since_ = Clock::now();
  if (refusal) closing_since_ = Clock::now();
  try {
    try {
      if (listener_context_.tls != nullptr) co_await StartTls();
      if (!refusal) co_await Serve();
    } catch (const Error& error) {
      refusal = error;
    }
    closing_since_ = Clock::now();
    if (refusal) co_await Refuse(*refusal);
    co_await Linger();
  } catch (const boost::system::system_error&) {  // NOLINT(bugprone-empty-catch)
    // The peer has gone.
  } catch (const std::exception&) {
    Log("error", "connection_failed", {{"peer", peer_}, {"message", CurrentError().what()}});
  }
  Close();
}

awaitable<void> Connection::StartTls() {
  constexpr char kHandshakeRecord = 0x16;
  char first = 0;
  co_await socket_.async_receive(asio::buffer(&first, 1), Socket::message_peek, use_awaitable);
  if (first != kHandshakeRecord) {
    FailInput("this server speaks only TLS; add ?tls=on or ?ca=FILE to the address, or use https");
  }
  tls_ = std::make_unique<asio::ssl::stream<Socket&>>(socket_, *listener_context_.tls);
  co_await tls_->async_handshake(asio::ssl::stream_base::server, use_awaitable);
}

// Closing with input unread would reset the connection, and the peer could lose the last response.
awaitable<void> Connection::Linger() {
  socket_.shutdown(Socket::shutdown_send);
  while (true) co_await socket_.async_read_some(asio::buffer(chunk_), use_awaitable);
}

void Connection::Close() {
  error_code already_closed;
  socket_.close(already_closed);
  signal_.Notify();
}

void Connection::End(Error reason) {
  ending_ = std::move(reason);
  closing_since_ = Clock::now();
  error_code already_gone;
  socket_.cancel(already_gone);
}

void Connection::Tick() {
  const Micros idle_limit = listener_context_.options.idle_timeout;
  const Micros request_limit = std::min(limits::kRequestTime, idle_limit);
  if (HasLasted(closing_since_, kLingering) ||
      HasLasted(writing_since_, std::max(idle_limit, limits::kRequestTime))) {
    return Close();
  }
  if (idle_since_ && (IsBusy() || writing_since_)) idle_since_ = Clock::now();
  if (closing_since_) return;
  if (listener_context_.tls != nullptr && is_new_ && HasLasted(request_since_, request_limit))
    return Close();
  if (!is_reading_ || writing_since_) return signal_.Notify();
  if (HasLasted(request_since_, request_limit)) {
    End({ErrorClass::kRetry,
         fmt::format("a request did not arrive whole within {}; send smaller ones",
                     FormatDuration(request_limit)),
         ErrorCode::kTimeout});
  } else if (HasLasted(idle_since_, idle_limit)) {
    End({ErrorClass::kRetry,
         fmt::format("the connection was idle for {}; connect again", FormatDuration(idle_limit))});
  } else if (const auto reason = listener_context_.gateway.TurningAway();
             reason && idle_since_ && MayStop() &&
             (listener_context_.gateway.stopping() || !is_new_)) {
    End(*reason);
  }
}

awaitable<std::size_t> Connection::ReadSome(char* to, std::size_t most) {
  if (ending_) throw Error(*ending_);
  const asio::mutable_buffer buffer(to, most);
  error_code failure;
  std::size_t count = 0;
  is_reading_ = true;
  if (tls_) {
    count = co_await tls_->async_read_some(buffer, asio::redirect_error(use_awaitable, failure));
  } else {
    count = co_await socket_.async_read_some(buffer, asio::redirect_error(use_awaitable, failure));
  }
  is_reading_ = false;
  if (ending_) throw Error(*ending_);
  if (failure) throw boost::system::system_error(failure);
  co_return count;
}

awaitable<void> Connection::ReadMore() {
  const std::size_t count = co_await ReadSome(chunk_.data(), chunk_.size());
  input_.append(chunk_.data(), count);
}

awaitable<void> Connection::AwaitRequest() {
  Shrink(0);
  if (std::exchange(is_new_, false)) co_return;  // The first has been timed since the accept.
  request_since_.reset();
  idle_since_ = Clock::now();
  if (input_.empty()) co_await ReadMore();
  idle_since_.reset();
  request_since_ = Clock::now();
}

awaitable<std::string> Connection::Read(std::size_t count) {
  while (count <= kReadBytes && input_.size() < count) co_await ReadMore();
  std::string bytes = input_.substr(0, count);
  input_.erase(0, count);
  std::size_t filled = bytes.size();
  bytes.resize(count);
  while (filled < count) filled += co_await ReadSome(bytes.data() + filled, count - filled);
  co_return bytes;
}

awaitable<void> Connection::Write(std::string_view bytes) {
  while (!bytes.empty()) {
    writing_since_ = Clock::now();
    const asio::const_buffer buffer = asio::buffer(bytes);
    std::size_t count = 0;
    if (tls_) {
      count = co_await tls_->async_write_some(buffer, use_awaitable);
    } else {
      count = co_await socket_.async_write_some(buffer, use_awaitable);
    }
    bytes.remove_prefix(count);
  }
  writing_since_.reset();
}

awaitable<void> Connection::Reserve(std::size_t bytes) {
  if (bytes <= kReadBytes) co_return;
  while (is_open() && listener_context_.intake_bytes + bytes > limits::kIntakeBytes) {
    co_await signal_.Wait();  // Tick wakes this regularly.
    request_since_ = Clock::now();
  }
  listener_context_.intake_bytes += bytes;
  reserved_bytes_ += bytes;
}

void Connection::Shrink(std::size_t bytes) {
  const std::size_t spare = reserved_bytes_ - std::min(bytes, reserved_bytes_);
  reserved_bytes_ -= spare;
  listener_context_.intake_bytes -= spare;
}

awaitable<void> Connection::OnWorker(Task task) {
  bool resumed = false;
  std::function<void()> resume = [this, &resumed, executor = executor()] {
    asio::post(executor, [this, &resumed] {
      resumed = true;
      signal_.Notify();
    });
  };
  std::function<void()> run = [task = std::move(task), resume = std::move(resume)] {
    bool has_resumed = false;
    const auto resume_once = [&] {
      if (!std::exchange(has_resumed, true)) resume();
    };
    task(resume_once);
    resume_once();
  };
  if (reserved_bytes_ == 0) {
    listener_context_.loop.StartSoon(std::move(run));
  } else {
    listener_context_.loop.StartAside(std::move(run));  // A large request is never quick.
  }
  const Clock::time_point began = Clock::now();
  while (!resumed) co_await signal_.Wait();
  if (request_since_) *request_since_ += Clock::now() - began;
}

void Connection::SendFrom(Outbox& outbox) {
  outbox_ = &outbox;
  outbox.OnFilled([connection = weak_from_this(), executor = executor()] {
    asio::post(executor, [connection] {
      if (const auto self = connection.lock()) self->StartSending();
    });
  });
}

void Connection::StartSending() {
  if (std::exchange(is_sending_, true)) return;
  asio::co_spawn(executor(), Send(shared_from_this()), asio::detached);
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the coroutine keeps it alive.
awaitable<void> Connection::Send([[maybe_unused]] std::shared_ptr<Connection> self) {
  try {
    for (std::string taken = outbox_->Take(); !taken.empty(); taken = outbox_->Take()) {
      co_await Transmit(taken);
    }
  } catch (const std::exception&) {
    Close();
  }
  is_sending_ = false;
  signal_.Notify();
}

awaitable<void> Connection::Drained() {
  StartSending();
  while (is_sending_) co_await signal_.Wait();
}

bool Connection::PeerHasLeft() { return protocol::HasHungUp(socket_.native_handle()); }

}  // namespace pastdb::server
