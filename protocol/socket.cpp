#include "protocol/socket.h"

#include <array>
#include <deque>
#include <optional>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ssl/stream.hpp>

#include "base/text.h"
#include "protocol/socket_setup.h"

namespace pastdb::protocol {
namespace {

using boost::system::error_code;

// One type for all completion handlers, so that Asio's templates are compiled once.
using OnTransfer = std::function<void(const error_code&, std::size_t)>;

[[noreturn]] void ThrowTimeout() { throw Disconnected("no answer in time", ErrorCode::kTimeout); }

std::string CauseOf(const error_code& error) {
  const bool is_closed = error == asio::error::eof || error == asio::ssl::error::stream_truncated;
  return is_closed ? "closed by the server" : error.message();
}

// Runs handlers on this thread until `is_done()`. False if the deadline comes first, in which case
// the operations stay pending for the next call.
bool RunUntil(asio::io_context& io, const Deadline& deadline,
              const std::function<bool()>& is_done) {
  const std::stop_callback interrupt(deadline.stop, [&] { io.stop(); });
  while (!is_done()) {
    io.restart();  // Before the deadline is read, so that no stop request is missed.
    if (!deadline.IsOver()) {
      io.run_one_until(deadline.until);
    } else if (io.poll_one() == 0) {
      return false;
    }
  }
  return true;
}

// Each socket has its own io_context, which the calling thread runs: handing a request to an I/O
// thread would take longer than a lookup. Pending operations use only the socket's own buffers, so
// they can outlive the call that started them.
class AsioSocket final : public Socket {
 public:
  void Connect(const tcp::endpoint& peer, const Deadline& deadline, Keepalive keepalive) {
    tcp_.open(peer.protocol());
    Configure(tcp_, keepalive);
    Complete(deadline, [&](auto on_done) { tcp_.async_connect(peer, on_done); });
  }

  void AcceptFrom(tcp::acceptor& acceptor) {
    acceptor.accept(tcp_);
    Configure(tcp_);
  }

  SSL* UseTls(asio::ssl::context& context) { return tls_.emplace(tcp_, context).native_handle(); }

  void Handshake(asio::ssl::stream_base::handshake_type role, const Deadline& deadline) {
    Complete(deadline, [&](auto on_done) { tls_->async_handshake(role, on_done); });
  }

  std::size_t Read(std::span<char> bytes, const Deadline& deadline) override {
    if (unread_.size() == 0) {
      if (!is_reading_ && !read_error_) StartRead();
      if (!RunUntil(io_, deadline, [this] { return !is_reading_; })) return 0;
      if (read_error_) throw Disconnected(CauseOf(write_error_ ? write_error_ : read_error_));
    }
    const std::size_t count = asio::buffer_copy(asio::buffer(bytes.data(), bytes.size()), unread_);
    unread_ += count;
    return count;
  }

  void Send(std::string bytes) override {
    if (write_error_) return;
    unsent_.push_back(std::move(bytes));
    if (unsent_.size() == 1) StartWrite(0);
    RunUntil(io_, {Clock::time_point::min()}, [this] { return unsent_.empty(); });
  }

  void WriteAll(std::string_view bytes, const Deadline& deadline) override {
    // In pieces, so that a large message is never held twice.
    for (std::size_t at = 0; at < bytes.size(); at += kBufferBytes) {
      Send(std::string(bytes.substr(at, kBufferBytes)));
      if (!RunUntil(io_, deadline, [this] { return unsent_.empty(); })) ThrowTimeout();
      if (write_error_) throw Disconnected(CauseOf(write_error_));
    }
  }

  bool HasHungUp() const override { return protocol::HasHungUp(tcp_.native_handle()); }

  const error_code& setup_error() const { return setup_error_; }

 private:
  static constexpr std::size_t kBufferBytes = 120 << 10;

  // Waits for a connect or a handshake. After a failure the socket must not be used.
  template <typename Start>
  void Complete(const Deadline& deadline, Start start) {
    setup_error_ = asio::error::in_progress;
    start([this](const error_code& error) { setup_error_ = error; });
    if (!RunUntil(io_, deadline, [this] { return setup_error_ != asio::error::in_progress; }))
      ThrowTimeout();
    if (setup_error_) throw Disconnected(CauseOf(setup_error_));
  }

  void StartRead() {
    is_reading_ = true;
    const OnTransfer on_read = [this](const error_code& error, std::size_t count) {
      is_reading_ = false;
      read_error_ = error;
      unread_ = asio::buffer(input_, count);
    };
    const asio::mutable_buffer room = asio::buffer(input_);
    tls_ ? tls_->async_read_some(room, on_read) : tcp_.async_read_some(room, on_read);
  }

  // Writes unsent_, from byte `offset` of its first string.
  void StartWrite(std::size_t offset) {
    const OnTransfer on_written = [this, offset](const error_code& error, std::size_t count) {
      if (error) {
        write_error_ = error;
        unsent_.clear();
        error_code already_gone;
        tcp_.shutdown(tcp::socket::shutdown_both, already_gone);  // So that Read ends too.
      } else if (offset + count < unsent_.front().size()) {
        StartWrite(offset + count);
      } else {
        unsent_.pop_front();
        if (!unsent_.empty()) StartWrite(0);
      }
    };
    const asio::const_buffer rest = asio::buffer(unsent_.front()) + offset;
    tls_ ? tls_->async_write_some(rest, on_written) : tcp_.async_write_some(rest, on_written);
  }

  asio::io_context io_{1};
  mutable tcp::socket tcp_{io_};  // Asio's native_handle() is not const.
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  error_code setup_error_;

  std::array<char, kBufferBytes> input_;
  asio::const_buffer unread_;  // Part of input_.
  bool is_reading_ = false;
  error_code read_error_;

  std::deque<std::string> unsent_;  // A write is pending unless this is empty.
  error_code write_error_;
};

// Leaves the input buffer untouched, so that an idle socket takes little memory.
std::unique_ptr<AsioSocket> NewSocket() { return std::make_unique_for_overwrite<AsioSocket>(); }

// Fails as bad input if a second handshake would fail in the same way.
void ExplainFailedHandshake(const SSL* session, const error_code& error, const Endpoint& endpoint) {
  const long verdict = SSL_get_verify_result(session);
  if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH) {
    FailInput("the certificate of {} is not for the host {}; use a name that it was issued for",
              endpoint.Name(), Quoted(endpoint.host));
  }
  if (verdict != X509_V_OK) {
    FailInput(
        "the certificate of {} is not trusted: {}; add ?ca=FILE with its issuer's certificate, "
        "or give the server a valid one",
        endpoint.Name(), X509_verify_cert_error_string(verdict));
  }
  if (error.category() == asio::error::get_ssl_category() &&
      ERR_GET_REASON(error.value()) == SSL_R_WRONG_VERSION_NUMBER) {
    FailInput("{} does not speak TLS; give the server a certificate, or use ?tls=off",
              endpoint.Name());
  }
}

}  // namespace

std::size_t Socket::ReadSome(std::span<char> bytes, const Deadline& deadline) {
  const std::size_t count = Read(bytes, deadline);
  if (count == 0) ThrowTimeout();
  return count;
}

std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Deadline& deadline,
                                   Keepalive keepalive) try {
  asio::io_context io(1);
  const auto peers = tcp::resolver(io).resolve(endpoint.host, std::to_string(endpoint.port),
                                               tcp::resolver::numeric_service);
  for (auto peer = peers.begin();; ++peer) {
    // A host that is silent over IPv6 must leave time to try IPv4.
    const bool is_last = std::next(peer) == peers.end();
    const auto reserved = is_last ? Clock::duration() : (deadline.until - Clock::now()) / 2;
    try {
      auto socket = NewSocket();
      socket->Connect(*peer, {deadline.until - reserved, deadline.stop}, keepalive);
      return socket;
    } catch (const std::exception&) {
      if (is_last || deadline.IsOver()) throw;
    }
  }
} catch (const boost::system::system_error& error) {
  throw Disconnected(error.code().message());
}

struct Listener::State {
  asio::io_context io{1};
  tcp::acceptor acceptor{io};
  bool is_waiting = false;
};

Listener::Listener(const Endpoint& endpoint) : state_(std::make_shared<State>()) {
  constexpr std::string_view kFlag = "--peer-listen";
  state_->acceptor = Listen(state_->io, ResolveForListening(state_->io, endpoint, kFlag), kFlag);
  state_->acceptor.non_blocking(true);
}

std::uint16_t Listener::port() const { return state_->acceptor.local_endpoint().port(); }

std::unique_ptr<Socket> Listener::Accept(const Deadline& deadline) {
  bool& is_waiting = state_->is_waiting;
  if (!std::exchange(is_waiting, true))
    state_->acceptor.async_wait(tcp::acceptor::wait_read, [&](auto) { is_waiting = false; });
  if (!RunUntil(state_->io, deadline, [&] { return !is_waiting; })) return nullptr;
  try {
    auto socket = NewSocket();
    socket->AcceptFrom(state_->acceptor);
    return socket;
  } catch (const boost::system::system_error&) {
    Sleep(deadline);  // With no descriptors to spare, trying again at once would only spin.
    return nullptr;
  }
}

std::unique_ptr<Socket> StartTls(std::unique_ptr<Socket> tcp, const Endpoint& endpoint,
                                 const std::string& ca_file, const Deadline& deadline,
                                 const Credentials& own) {
  const auto context = NewTlsContext(own);
  context->set_verify_mode(asio::ssl::verify_peer);
  error_code unreadable;
  ca_file.empty() ? context->set_default_verify_paths(unreadable)
                  : context->load_verify_file(ca_file, unreadable);
  if (unreadable && !ca_file.empty())
    FailInput("cannot read certificates from {}; give ca= the path of a PEM file", Quoted(ca_file));

  // OpenSSL checks the host, because Asio's check does not say why a certificate was refused.
  auto& socket = static_cast<AsioSocket&>(*tcp);
  SSL* const session = socket.UseTls(*context);
  const char* const host = endpoint.host.c_str();
  SSL_set_hostflags(session, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  const bool is_host_set =
      IsIpAddress(endpoint.host)
          ? X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), host) == 1
          : SSL_set1_host(session, host) == 1 && SSL_set_tlsext_host_name(session, host) == 1;
  if (!is_host_set) FailInput("TLS cannot verify the host {}; check the address", Quoted(host));
  try {
    socket.Handshake(asio::ssl::stream_base::client, deadline);
  } catch (const Disconnected& error) {
    ExplainFailedHandshake(session, socket.setup_error(), endpoint);
    throw Disconnected(fmt::format("{}, while starting TLS", error.what()), error.code());
  }
  return tcp;
}

AcceptTls TlsAcceptor(const Credentials& own) {
  return [context = NewTlsContext(own)](std::unique_ptr<Socket> tcp, const Deadline& deadline) {
    auto& socket = static_cast<AsioSocket&>(*tcp);
    socket.UseTls(*context);
    socket.Handshake(asio::ssl::stream_base::server, deadline);
    return tcp;
  };
}

}  // namespace pastdb::protocol
