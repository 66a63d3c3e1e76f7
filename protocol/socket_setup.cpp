#include "protocol/socket_setup.h"

#include <algorithm>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ssl/context.hpp>
#include <fcntl.h>
#include <poll.h>

#include "base/text.h"

namespace pastdb::protocol {

void Configure(tcp::socket& socket, Keepalive keepalive) {
  // Asio has no options for the timing of keepalive.
  const auto set = [&](int level, int option, int value) {
    setsockopt(socket.native_handle(), level, option, &value, sizeof value);
  };
  fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  // A query or a commit may be silent for minutes, so only probes can tell that a host has gone.
  const bool is_fast = keepalive == Keepalive::kWithinSeconds;
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, is_fast ? 1 : 30);
  set(IPPROTO_TCP, TCP_KEEPINTVL, is_fast ? 1 : 10);
  set(IPPROTO_TCP, TCP_KEEPCNT, 3);
  if (is_fast) set(IPPROTO_TCP, TCP_USER_TIMEOUT, 3000);
}

// Asio reports a hang-up only to a read, after all the input.
bool HasHungUp(int descriptor) {
  pollfd watched{descriptor, POLLRDHUP, 0};
  return poll(&watched, 1, 0) > 0;
}

tcp::endpoint ResolveForListening(asio::io_context& io, const Endpoint& endpoint,
                                  std::string_view flag) {
  boost::system::error_code error;
  const auto found = tcp::resolver(io).resolve(endpoint.host, std::to_string(endpoint.port),
                                               tcp::resolver::passive, error);
  if (error) {
    FailInput("cannot find the host {}: {}; check {}", Quoted(endpoint.host), error.message(),
              flag);
  }
  const auto is_v4 = [](const auto& entry) { return entry.endpoint().address().is_v4(); };
  const auto v4 = std::find_if(found.begin(), found.end(), is_v4);
  return (v4 != found.end() ? v4 : found.begin())->endpoint();
}

tcp::acceptor Listen(asio::io_context& io, const tcp::endpoint& endpoint, std::string_view flag) {
  try {
    tcp::acceptor acceptor(io, endpoint);
    fcntl(acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
    return acceptor;
  } catch (const boost::system::system_error& error) {
    Fail(ErrorClass::kRetry, "cannot listen on {}: {}; choose another address with {}",
         Endpoint{endpoint.address().to_string(), endpoint.port()}.Name(), error.code().message(),
         flag);
  }
}

std::shared_ptr<asio::ssl::context> NewTlsContext(const Credentials& own) {
  auto tls = std::make_shared<asio::ssl::context>(asio::ssl::context::tls);
  Check(SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION) == 1,
        "OpenSSL to have TLS 1.2");
  tls->set_options(SSL_OP_NO_RENEGOTIATION);
  if (own.certificate.empty()) return tls;

  // Otherwise OpenSSL would prompt on the terminal for a key's passphrase.
  SSL_CTX_set_default_passwd_cb(tls->native_handle(), [](char*, int, int, void*) { return 0; });
  boost::system::error_code error;
  const auto require_loaded = [&](const std::string& path, std::string_view flag) {
    if (!error) return;
    FailInput(
        "cannot use {} for TLS: {}; check {}, and give a PEM certificate chain and its key with no "
        "passphrase",
        Quoted(path), access(path.c_str(), R_OK) != 0 ? SystemErrorText() : error.message(), flag);
  };
  tls->use_certificate_chain_file(own.certificate, error);
  require_loaded(own.certificate, "--tls-cert");
  tls->use_private_key_file(own.key, asio::ssl::context::pem, error);
  require_loaded(own.key, "--tls-key");
  if (SSL_CTX_check_private_key(tls->native_handle()) != 1) {
    FailInput("{} is not the key of the certificate; check --tls-key", Quoted(own.key));
  }
  return tls;
}

}  // namespace pastdb::protocol
