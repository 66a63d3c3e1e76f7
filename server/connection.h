#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <boost/asio/awaitable.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>

#include "server/event_loop.h"
#include "server/gateway.h"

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
using Clock = std::chrono::steady_clock;

// Null if the options have no certificate.
std::shared_ptr<asio::ssl::context> LoadTls(const ServerOptions& options);

// Wakes the coroutines that wait on it, which then look again at what they wait for.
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

// One accepted socket, with TLS if the server has it, and what every door does with one. It belongs
// to the I/O thread. When the peer has gone, reading and writing throw a system_error.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Socket socket, ListenerContext& listener_context);
  virtual ~Connection();

  // Serves it until it closes, or only tells it why it cannot be served.
  awaitable<void> Run(std::optional<Error> refusal);

  // Called a few times a second, to end what has taken too long, and to stop.
  virtual void Tick();

  virtual void Close();

 protected:
  // An Error that it throws goes to Refuse.
  virtual awaitable<void> Serve() = 0;
  virtual awaitable<void> Refuse(Error reason) = 0;

  // Whether it is doing something for its peer, who is therefore not idle.
  virtual bool IsBusy() = 0;
  virtual bool MayStop() { return !IsBusy(); }

  // Waits for a request to begin, and from then on gives it limits::kRequestTime to arrive.
  awaitable<void> AwaitRequest();

  // Starts that time anew, for a request whose first bytes were read along with the last.
  void BeginRequest() { request_since_ = Clock::now(); }

  // Appends to input(). These three throw an Error if the connection is ended by Tick.
  awaitable<void> ReadMore();

  // Takes them from input(), and then from the socket.
  awaitable<std::string> Read(std::size_t count);

  awaitable<void> Write(std::string_view bytes);

  // Waits until the server has room to receive so much. It is held until the next request.
  awaitable<void> Reserve(std::size_t bytes);

  // Gives back all that is reserved beyond `bytes`.
  void Shrink(std::size_t bytes);

  // Runs `task` on a worker, and returns when that has called the function that it is given.
  using Task = std::function<void(const std::function<void()>&)>;
  awaitable<void> OnWorker(Task task);

  bool PeerHasLeft();
  bool is_open() const { return socket_.is_open(); }
  std::string& input() { return input_; }
  const std::string& peer() const { return peer_; }
  ListenerContext& listener_context() const { return listener_context_; }
  Signal& signal() { return signal_; }
  asio::any_io_executor executor() { return socket_.get_executor(); }

 private:
  friend class gremlin::WebSocket;  // It takes over an HTTP connection.

  static constexpr std::size_t kReadBytes = 16 << 10;

  awaitable<void> StartTls();
  awaitable<std::size_t> ReadSome(char* to, std::size_t most);
  awaitable<void> Linger();
  void End(Error reason);

  Socket socket_;
  std::unique_ptr<asio::ssl::stream<Socket&>> tls_;
  ListenerContext& listener_context_;
  std::string peer_;
  std::array<char, kReadBytes> chunk_{};
  std::string input_;
  Signal signal_;
  std::size_t reserved_bytes_ = 0;

  bool is_new_ = true;
  bool is_reading_ = false;
  std::optional<Error> ending_;
  std::optional<Clock::time_point> idle_since_;
  std::optional<Clock::time_point> request_since_;
  std::optional<Clock::time_point> writing_since_;
  std::optional<Clock::time_point> closing_since_;
};

std::shared_ptr<Connection> MakeTcpConnection(Socket socket, ListenerContext& listener_context);
std::shared_ptr<Connection> MakeHttpConnection(Socket socket, ListenerContext& listener_context);

}  // namespace pastdb::server
