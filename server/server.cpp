#include "server/server.h"

#include <csignal>
#include <set>
#include <sstream>
#include <utility>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <sys/resource.h>

#include "base/scheduling.h"
#include "base/text.h"
#include "protocol/socket_setup.h"
#include "server/connection.h"
#include "server/retention.h"

namespace pastdb::server {
namespace {

using asio::use_awaitable;
using asio::ip::tcp;
using boost::system::error_code;

constexpr auto kTick = std::chrono::milliseconds(100);

// How many connections over the limit may be getting an error. Any more are closed without one.
constexpr std::size_t kRefusals = 128;

// Raises the limit on open files as far as it may. Returns how many connections then fit.
std::size_t FittingConnections(std::size_t wanted) {
  constexpr std::size_t kOtherFiles = 768;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  if (setrlimit(RLIMIT_NOFILE, &files) != 0) getrlimit(RLIMIT_NOFILE, &files);
  const std::size_t spare = std::max<std::size_t>(files.rlim_cur, 1024) - kOtherFiles - kRefusals;
  return std::min(wanted, spare / 2);  // A connection may have an import's file too.
}

// Null if the options have no certificate.
std::shared_ptr<asio::ssl::context> LoadTls(const ServerOptions& options) {
  if (options.tls_certificate.empty() != options.tls_key.empty()) {
    FailInput("TLS needs both --tls-cert and --tls-key");
  }
  if (options.tls_certificate.empty()) return nullptr;
  return protocol::NewTlsContext({options.tls_certificate, options.tls_key});
}

tcp::acceptor Listen(asio::io_context& io, const std::string& address, std::string_view flag,
                     const ServerOptions& options) {
  const tcp::endpoint endpoint =
      protocol::ResolveForListening(io, protocol::ParseHostAndPort(address, flag), flag);
  const bool is_guarded = !options.tls_certificate.empty() && !options.users_file.empty();
  if (!endpoint.address().is_loopback() && !is_guarded && !options.insecure) {
    FailInput(
        "{} {} would show people's movements to the network; give --tls-cert, --tls-key and "
        "--users, or if the network is trusted, --insecure",
        flag, Printable(address));
  }
  return protocol::Listen(io, endpoint, flag);
}

Value AddressOf(const tcp::acceptor& acceptor) {
  if (!acceptor.is_open()) return Null{};
  return (std::ostringstream() << acceptor.local_endpoint()).str();
}

}  // namespace

class Server::Running {
 public:
  explicit Running(ServerOptions options)
      : options_(std::move(options)),
        tcp_(Listen(io_, options_.listen, "--listen", options_)),
        http_(options_.http == "none" ? tcp::acceptor(io_)
                                      : Listen(io_, options_.http, "--http", options_)),
        tls_(LoadTls(options_)),
        users_(options_.users_file),
        audit_(options_.audit_log),
        max_connections_(FittingConnections(options_.connections)) {}

  void Serve(engine::Engine& database, cluster::SharedUsers* shared_users) {
    FavourShortWork();
    std::optional<Retention> retention;
    if (options_.retain) retention.emplace(database, *options_.retain, options_.drops_empty);
    Workers workers;
    EventLoop loop(io_, workers);
    gateway_.emplace(database, options_, users_, audit_);
    users_.ShareWith(shared_users);
    ListenerContext listener_context{options_, *gateway_, loop, tls_.get()};
    asio::co_spawn(io_, Accept(tcp_, MakeTcpConnection, listener_context), Rethrow);
    asio::co_spawn(io_, Accept(http_, MakeHttpConnection, listener_context), Rethrow);
    asio::co_spawn(io_, AwaitSignals(), Rethrow);
    asio::co_spawn(io_, RunTicks(database), Rethrow);
    if (options_.logs_start_and_stop) {
      Log("info", "listening",
          {{"address", AddressOf(tcp_)},
           {"http", AddressOf(http_)},
           {"tls", tls_ != nullptr},
           {"users", !options_.users_file.empty()},
           {"maxConnections", static_cast<std::int64_t>(max_connections_)}});
    }
    if (options_.insecure) Log("warning", "insecure");
    loop.Run();
    workers.AwaitTasks();
  }

  std::string address() const { return AddressOf(tcp_).As<std::string>(); }
  std::string http_address() const { return AddressOf(http_).As<std::string>(); }

 private:
  using MakeConnection = std::shared_ptr<Connection> (*)(Socket, ListenerContext&);

  // These coroutines fail only by a bug, and no server should go on without one of them.
  static void Rethrow(
      const std::exception_ptr& failure) noexcept {  // NOLINT(bugprone-exception-escape)
    if (failure) std::rethrow_exception(failure);
  }

  awaitable<void> Accept(tcp::acceptor& acceptor, MakeConnection make,
                         ListenerContext& listener_context) {
    asio::steady_timer pause(io_);
    while (acceptor.is_open()) {
      error_code error;
      Socket socket = co_await acceptor.async_accept(asio::redirect_error(use_awaitable, error));
      if (!error && acceptor.is_open() && connections_.size() < max_connections_ + kRefusals) {
        asio::co_spawn(io_, Track(make(std::move(socket), listener_context)), asio::detached);
      } else if (error && acceptor.is_open()) {
        Log("error", "accept_failed", {{"message", error.message()}});
        pause.expires_after(kTick);
        co_await pause.async_wait(use_awaitable);
      }
    }
  }

  awaitable<void> Track(std::shared_ptr<Connection> connection) {
    Metrics& metrics = gateway_->metrics();
    const bool is_served = metrics.connections < max_connections_;
    std::optional<Error> refusal;
    if (!is_served) {
      refusal.emplace(
          ErrorClass::kRetry,
          fmt::format("the server has its limit of {}; close some, or raise --max-connections",
                      CountOf(max_connections_, "connection")));
    }
    ++(is_served ? metrics.connections : metrics.refused_connections);
    connections_.insert(connection);
    co_await connection->Run(std::move(refusal));
    connections_.erase(connection);
    if (is_served) --metrics.connections;
  }

  // The first signal starts to drain the open requests, and a second signal ends the drain.
  awaitable<void> AwaitSignals() {
    error_code stopped;
    // cancel() misses a wait that has just got its signal, so a flag ends the loop too.
    while (!has_stopped_) {
      if (co_await signals_.async_wait(asio::redirect_error(use_awaitable, stopped)) == 0) break;
      drain_deadline_ =
          Clock::now() + std::chrono::microseconds(drain_deadline_ ? 0 : options_.stop_timeout);
      if (options_.logs_start_and_stop) Log("info", "stopping");
      gateway_->Stop();
      tcp_.close();
    }
  }

  awaitable<void> RunTicks(const engine::HealthService& database) {
    asio::steady_timer timer(io_);
    while (!drain_deadline_ || (!connections_.empty() && Clock::now() < *drain_deadline_)) {
      for (const auto& connection : connections_) connection->Tick();
      const engine::Health health = database.CurrentHealth();
      LogHealthChange("writes", health.writes);
      LogHealthChange("merges", health.merges);
      gateway_->TurnAway(health.serving.has_value());
      users_.Refresh();
      timer.expires_after(kTick);
      co_await timer.async_wait(use_awaitable);
    }
    http_.close();
    has_stopped_ = true;
    signals_.cancel();
    for (const auto& connection : connections_) connection->Close();
  }

  void LogHealthChange(const std::string& work, const std::optional<Error>& failure) {
    if (failure && failing_.insert(work).second) {
      Log("error", work + "_failing", {{"message", failure->what()}});
    }
    if (!failure && failing_.erase(work) > 0) Log("info", work + "_recovered");
  }

  ServerOptions options_;
  asio::io_context io_{1};
  asio::signal_set signals_{io_, SIGTERM, SIGINT};
  tcp::acceptor tcp_;
  tcp::acceptor http_;
  std::shared_ptr<asio::ssl::context> tls_;
  Users users_;
  AuditLog audit_;
  std::size_t max_connections_;
  std::optional<Gateway> gateway_;
  std::set<std::shared_ptr<Connection>> connections_;
  std::optional<Clock::time_point> drain_deadline_;
  bool has_stopped_ = false;
  std::set<std::string> failing_;
};

Server::Server(ServerOptions options) : running_(std::make_unique<Running>(std::move(options))) {
  // A closed pipe for the log, or a limit on file size, must not end the server.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
}

Server::~Server() = default;

std::string Server::address() const { return running_->address(); }

std::string Server::http_address() const { return running_->http_address(); }

void Server::Serve(engine::Engine& database, cluster::SharedUsers* shared_users) {
  running_->Serve(database, shared_users);
}

}  // namespace pastdb::server
