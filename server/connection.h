#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <boost/asio/awaitable.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>

#include "server/event_loop.h"
#include "server/gateway.h"
#include "server/outbox.h"

namespace boost::asio::ssl {
class context;  // NOLINT(readability-identifier-naming)
template <typename>
class stream;  // NOLINT(readability-identifier-naming)
}  // namespace boost::asio::ssl

namespace pastdb::server {

namespace gremlin {
class WebSocket;
}

namespace asio = boost::asio;
using asio::awaitable;
using Socket = asio::ip::tcp::socket;

// A condition variable for coroutines: a waiter must check its condition again when it wakes.
class Signal {
 public:
  explicit Signal(const asio::any_io_executor& executor)
      : timer_(executor, Clock::time_point::max()) {}

  awaitable<void> Wait();
  void Notify() { timer_.cancel(); }

 private:
  asio::steady_timer timer_;
};

// What the connections of one server share.
struct ListenerContext {
  const ServerOptions& options;
  Gateway& gateway;
  EventLoop& loop;
  asio::ssl::context* tls;
  std::size_t intake_bytes = 0;  // Belongs to the I/O thread.
};

// The base of the native and the HTTP connection: an accepted socket, its TLS, and its time limits.
// It belongs to the I/O thread. When the peer has gone, reading and writing throw a system_error.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Socket socket, ListenerContext& listener_context);
  virtual ~Connection();

  // Serves the peer until the connection closes. With a `refusal`, sends only that error.
  awaitable<void> Run(std::optional<Error> refusal);

  // Called a few times a second, to enforce time limits and to drain a server that is stopping.
  virtual void Tick();

  virtual void Close();

 protected:
  // An Error that Serve throws is passed to Refuse.
  virtual awaitable<void> Serve() = 0;
  virtual awaitable<void> Refuse(Error reason) = 0;

  // Whether a request is in progress, in which case the connection is not idle.
  virtual bool IsBusy() = 0;
  virtual bool MayStop() { return !IsBusy(); }

  // Waits for a request to begin, and then allows limits::kRequestTime for the rest of it.
  awaitable<void> AwaitRequest();

  // Restarts that timer, for a request whose first bytes were read with the previous request.
  void BeginRequest() { request_since_ = Clock::now(); }

  // Appends to input(). ReadMore and Read throw an Error if Tick ends the connection.
  awaitable<void> ReadMore();

  // Takes `count` bytes from input() first, and then from the socket.
  awaitable<std::string> Read(std::size_t count);

  awaitable<void> Write(std::string_view bytes);

  // Waits for `bytes` of the server's budget for requests, and holds them until the next request.
  awaitable<void> Reserve(std::size_t bytes);

  // Releases what is reserved beyond `bytes`.
  void Shrink(std::size_t bytes);

  // Runs `task` on a worker, and resumes when the task calls its argument, or else when it ends.
  using Task = std::function<void(const std::function<void()>&)>;
  awaitable<void> OnWorker(Task task);

  // Passes all that reaches `outbox` to Transmit, one call at a time, and closes the connection if
  // Transmit throws. The subclass must keep the outbox alive.
  void SendFrom(Outbox& outbox);
  virtual awaitable<void> Transmit(std::string_view taken) { return Write(taken); }

  // Waits until the outbox is empty, and the last of it has been transmitted.
  awaitable<void> Drained();

  bool PeerHasLeft();
  bool is_open() const { return socket_.is_open(); }
  std::string& input() { return input_; }
  const std::string& peer() const { return peer_; }
  ListenerContext& listener_context() const { return listener_context_; }
  Signal& signal() { return signal_; }
  asio::any_io_executor executor() { return socket_.get_executor(); }

 private:
  friend class gremlin::WebSocket;  // Takes over an upgraded HTTP connection.

  static constexpr std::size_t kReadBytes = 16 << 10;

  awaitable<void> StartTls();
  awaitable<std::size_t> ReadSome(char* to, std::size_t most);
  awaitable<void> Linger();
  void End(Error reason);
  void StartSending();
  awaitable<void> Send(std::shared_ptr<Connection> self);

  Socket socket_;
  std::unique_ptr<asio::ssl::stream<Socket&>> tls_;
  ListenerContext& listener_context_;
  std::string peer_;
  std::array<char, kReadBytes> chunk_{};
  std::string input_;
  Signal signal_;
  std::size_t reserved_bytes_ = 0;
  Outbox* outbox_ = nullptr;

  bool is_new_ = true;
  bool is_reading_ = false;
  bool is_sending_ = false;
  std::optional<Error> ending_;
  std::optional<Clock::time_point> idle_since_;
  std::optional<Clock::time_point> request_since_;
  std::optional<Clock::time_point> writing_since_;
  std::optional<Clock::time_point> closing_since_;
};

std::shared_ptr<Connection> MakeTcpConnection(Socket socket, ListenerContext& listener_context);
std::shared_ptr<Connection> MakeHttpConnection(Socket socket, ListenerContext& listener_context);

}  // namespace pastdb::server
