#include "server/gremlin/web_socket.h"

#include <utility>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/websocket/stream.hpp>

#include "model/limits.h"
#include "server/gremlin/session.h"

namespace pastdb::server::gremlin {

namespace beast = boost::beast;

// Adapts a Connection to a Beast stream, so that its TLS and time limits still apply.
// NOLINTBEGIN(readability-identifier-naming): Asio chooses the names.
class WebSocket::Transport {
 public:
  using executor_type = asio::any_io_executor;

  explicit Transport(WebSocket& socket) : socket_(socket), connection_(socket.connection_) {}

  executor_type get_executor() { return connection_.executor(); }

  template <typename Buffers, typename Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    Start(Read(beast::buffers_front(buffers)), std::forward<Handler>(handler));
  }

  template <typename Buffers, typename Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    Start(Write(beast::buffers_to_string(buffers)), std::forward<Handler>(handler));
  }

  // The connection closes its socket itself, once Serve has returned.
  template <typename Handler>
  friend void async_teardown(beast::role_type /*role*/, Transport& transport, Handler&& handler) {
    asio::post(transport.get_executor(),
               beast::bind_front_handler(std::forward<Handler>(handler), beast::error_code()));
  }
  friend void beast_close_socket(Transport& transport) { transport.connection_.Close(); }

 private:
  using Done = std::function<void(const std::exception_ptr&, std::size_t)>;

  // Erases the handler's type, which saves most of this file's compile time.
  template <typename Handler>
  void Start(awaitable<std::size_t> work, Handler&& handler) {
    auto held = std::make_shared<std::decay_t<Handler>>(std::forward<Handler>(handler));
    Done done = [held](const std::exception_ptr& failure, std::size_t count) {
      (*held)(failure ? asio::error::connection_aborted : beast::error_code(), count);
    };
    asio::co_spawn(get_executor(), std::move(work), std::move(done));
  }

  awaitable<std::size_t> Read(asio::mutable_buffer buffer) {
    std::string& input = connection_.input();
    try {
      // Until login, the opening request's deadline keeps running.
      if (socket_.is_between_messages_ && socket_.session_->is_logged_in()) {
        co_await connection_.AwaitRequest();
      }
      if (input.empty() && buffer.size() > 0) co_await connection_.ReadMore();
    } catch (const Error& reason) {
      socket_.ending_ = reason;
      throw;
    }
    const std::size_t count = asio::buffer_copy(buffer, asio::buffer(input));
    input.erase(0, count);
    co_return count;
  }

  // NOLINTNEXTLINE(performance-unnecessary-value-param): the coroutine keeps it alive.
  awaitable<std::size_t> Write(std::string bytes) {
    co_await connection_.Write(bytes);
    co_return bytes.size();
  }

  WebSocket& socket_;
  Connection& connection_;
};
// NOLINTEND(readability-identifier-naming)

struct WebSocket::Framing {
  explicit Framing(WebSocket& socket) : stream(socket) {}

  beast::websocket::stream<Transport, /*deflateSupported=*/false> stream;
};

WebSocket::WebSocket(Connection& connection, Caller caller, bool is_logged_in,
                     const Opening& opening)
    : connection_(connection),
      session_(std::make_shared<Session>(connection.listener_context().gateway, std::move(caller),
                                         is_logged_in, opening[beast::http::field::user_agent])),
      framing_(std::make_unique<Framing>(*this)) {
  auto& stream = framing_->stream;
  stream.binary(true);
  stream.auto_fragment(false);
  stream.read_message_max(0);  // ReadMessage enforces the limit, so it can report an error.
  stream.set_option(
      beast::websocket::stream_base::decorator([](beast::websocket::response_type& head) {
        head.set(beast::http::field::server, "pastdb");
      }));
}

WebSocket::~WebSocket() = default;

awaitable<void> WebSocket::Serve(const Opening& opening) {
  connection_.SendFrom(session_->outbox());
  try {
    co_await framing_->stream.async_accept(opening, asio::use_awaitable);
    co_await ServeMessages();
  } catch (const boost::system::system_error&) {  // NOLINT(bugprone-empty-catch)
    // The peer closed, disconnected, or broke the protocol, which Beast has already told it.
  }
  Close();
  if (ending_ && !session_->is_logged_in()) {
    Fail(ErrorClass::kRetry, "the connection did not log in in time; connect again");
  }
  if (ending_) throw Error(*ending_);
}

awaitable<void> WebSocket::ServeMessages() {
  while (connection_.is_open()) {
    is_full_ = session_->IsFull();
    if (is_full_) {
      co_await connection_.signal().Wait();
      continue;
    }
    auto message = std::make_shared<std::optional<std::string>>(session_->TakeWaiting());
    if (!*message) *message = co_await ReadMessage();
    Connection::Task handle = [session = session_, message](const std::function<void()>& resume) {
      session->Handle(std::move(**message), resume);
    };
    co_await connection_.OnWorker(std::move(handle));
    connection_.Shrink(0);
  }
}

// Bytes beyond the session's limit are read and discarded.
awaitable<std::string> WebSocket::ReadMessage() {
  constexpr std::size_t kPieceBytes = 16 << 10;
  const std::size_t kept_bytes = session_->MostBytes() + 1;
  std::string message;
  bool has_room = !session_->is_logged_in();  // Only logged-in peers reserve intake memory.
  is_between_messages_ = true;
  do {
    const std::size_t filled = message.size();
    if (filled >= kPieceBytes && !std::exchange(has_room, true)) {
      co_await connection_.Reserve(limits::kRequestBytes);
    }
    message.resize(filled + kPieceBytes);
    const asio::mutable_buffer room = asio::buffer(message) + filled;
    const std::size_t count = co_await framing_->stream.async_read_some(room, asio::use_awaitable);
    message.resize(std::min(filled + count, kept_bytes));
    if (std::exchange(is_between_messages_, false) && session_->is_logged_in()) {
      connection_.BeginRequest();
    }
  } while (!framing_->stream.is_message_done());
  connection_.Shrink(message.size());
  co_return message.size() < kPieceBytes ? std::string(message) : std::move(message);
}

awaitable<void> WebSocket::Transmit(std::string_view taken) {
  connection_.signal().Notify();  // There may be room for another request.
  try {
    while (!taken.empty()) {
      const asio::const_buffer message = asio::buffer(Session::TakeMessage(taken));
      co_await framing_->stream.async_write(message, asio::use_awaitable);
    }
  } catch (const std::exception&) {
    if (!ending_) throw;  // Otherwise the socket must stay open for Refuse.
  }
}

// Beast writes nothing after a failed read, so the close frame is built by hand.
awaitable<void> WebSocket::Refuse(Error reason) {
  constexpr std::size_t kMostReasonBytes = 123;
  constexpr std::string_view kGoingAway = "\x03\xe9";
  co_await connection_.Drained();
  const std::string_view why = std::string_view(reason.what()).substr(0, kMostReasonBytes);
  const std::string frame =
      fmt::format("\x88{}{}{}", static_cast<char>(kGoingAway.size() + why.size()), kGoingAway, why);
  co_await connection_.Write(frame);
}

void WebSocket::Tick() {
  session_->Tick();
  // Otherwise a peer that never logs in or reads would get a slow reader's long timeout.
  const bool is_overdue =
      Clock::now() - opened_at_ > std::chrono::microseconds(2 * limits::kRequestTime);
  if (is_overdue && !session_->is_logged_in()) connection_.Close();
  if (is_full_ && connection_.PeerHasLeft()) connection_.Close();  // No read would notice.
}

void WebSocket::Close() { session_->outbox().Close(); }

// The Python driver answers no pings and never reconnects. So an idle connection stays open for as
// long as TCP keepalive finds its peer alive.
bool WebSocket::IsBusy() { return session_->is_logged_in(); }

bool WebSocket::MayStop() { return !connection_.is_sending_ && session_->IsIdle(); }

}  // namespace pastdb::server::gremlin
