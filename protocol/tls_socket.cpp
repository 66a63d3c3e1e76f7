#include <exception>
#include <utility>

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "base/text.h"
#include "protocol/socket.h"

namespace pastdb::protocol {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

std::string TlsErrorText() {
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  return reason == nullptr ? "closed by the server" : reason;
}

Owned<SSL_CTX> NewContext(const Credentials& own) {
  Owned<SSL_CTX> context(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  Check(context && SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION) == 1,
        "OpenSSL to have TLS 1.2");
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  if (!own.certificate.empty() &&
      (SSL_CTX_use_certificate_chain_file(context.get(), own.certificate.c_str()) != 1 ||
       SSL_CTX_use_PrivateKey_file(context.get(), own.key.c_str(), SSL_FILETYPE_PEM) != 1)) {
    FailInput("cannot use {} and {} for TLS; check --tls-cert and --tls-key",
              Quoted(own.certificate), Quoted(own.key));
  }
  return context;
}

Owned<SSL> NewSession(const std::string& host, const std::string& ca_file, const Credentials& own) {
  const Owned<SSL_CTX> context = NewContext(own);
  SSL_CTX_set_verify(context.get(), SSL_VERIFY_PEER, nullptr);
  if (ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(context.get());
  } else if (SSL_CTX_load_verify_file(context.get(), ca_file.c_str()) != 1) {
    FailInput("cannot read certificates from {}; give ca= the path of a PEM file", Quoted(ca_file));
  }

  Owned<SSL> session(SSL_new(context.get()), SSL_free);
  Check(session != nullptr, "OpenSSL to make a session");
  SSL_set_hostflags(session.get(), X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
  const bool named =
      IsIpAddress(host)
          ? X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session.get()), host.c_str()) == 1
          : SSL_set1_host(session.get(), host.c_str()) == 1 &&
                SSL_set_tlsext_host_name(session.get(), host.c_str()) == 1;
  if (!named) FailInput("TLS cannot verify the host {}; check the address", Quoted(host));
  return session;
}

class TlsSocket final : public Socket {
 public:
  TlsSocket(std::unique_ptr<Socket> tcp, Owned<SSL> session)
      : tcp_(std::move(tcp)), session_(std::move(session)) {
    BIO* transport = BIO_new(TransportMethod());
    Check(transport != nullptr, "OpenSSL to make a transport");
    BIO_set_data(transport, this);
    BIO_set_init(transport, 1);
    SSL_set_bio(session_.get(), transport, transport);
  }

  void ShakeHands(int (*step)(SSL*), const Deadline& deadline) {
    while (!Succeeds([&] { return step(session_.get()); })) {
      if (!Wait(false, deadline)) throw Disconnected("no answer in time", ErrorCode::kTimeout);
    }
  }

  void Connect(const Endpoint& endpoint, const Deadline& deadline) {
    try {
      ShakeHands(SSL_connect, deadline);
    } catch (const Disconnected& error) {
      ExplainRefusal(endpoint);
      throw Disconnected(fmt::format("{}, while starting TLS", error.what()), error.code());
    }
  }

  std::size_t Read(std::span<char> bytes) override {
    std::size_t count = 0;
    Succeeds([&] { return SSL_read_ex(session_.get(), bytes.data(), bytes.size(), &count); });
    return count;
  }

  std::size_t Write(std::string_view bytes) override {
    std::size_t count = 0;
    Succeeds([&] { return SSL_write_ex(session_.get(), bytes.data(), bytes.size(), &count); });
    return count;
  }

  bool Wait(bool writing, const Deadline& deadline) override {
    return tcp_->Wait(writing || SSL_want_write(session_.get()), deadline);
  }

  bool HasHungUp() const override { return tcp_->HasHungUp(); }

 private:
  // OpenSSL's own socket transport raises SIGPIPE, so it goes through `tcp_` instead.
  static const BIO_METHOD* TransportMethod() {
    static const BIO_METHOD* const method = [] {
      BIO_METHOD* made = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "pastdb");
      Check(made != nullptr, "OpenSSL to make a kind of transport");
      BIO_meth_set_read_ex(made, [](BIO* bio, char* bytes, std::size_t size, std::size_t* count) {
        return Transport(bio, BIO_FLAGS_READ, *count,
                         [&](Socket& tcp) { return tcp.Read({bytes, size}); });
      });
      BIO_meth_set_write_ex(
          made, [](BIO* bio, const char* bytes, std::size_t size, std::size_t* count) {
            return Transport(bio, BIO_FLAGS_WRITE, *count,
                             [&](Socket& tcp) { return tcp.Write({bytes, size}); });
          });
      BIO_meth_set_ctrl(made, [](BIO*, int command, long, void*) -> long {
        return command == BIO_CTRL_FLUSH ? 1 : 0;
      });
      return made;
    }();
    return method;
  }

  template <typename Move>
  static int Transport(BIO* bio, int direction, std::size_t& count, Move move) {
    auto& self = *static_cast<TlsSocket*>(BIO_get_data(bio));
    BIO_clear_retry_flags(bio);
    count = 0;
    try {
      count = move(*self.tcp_);
      if (count == 0) BIO_set_flags(bio, direction | BIO_FLAGS_SHOULD_RETRY);
    } catch (...) {
      self.tcp_failure_ = std::current_exception();
    }
    return count > 0 ? 1 : 0;
  }

  // False if the call has to wait.
  template <typename Call>
  bool Succeeds(Call call) {
    ERR_clear_error();
    const int outcome = SSL_get_error(session_.get(), call());
    if (outcome == SSL_ERROR_NONE) return true;
    if (outcome == SSL_ERROR_WANT_READ || outcome == SSL_ERROR_WANT_WRITE) return false;
    if (tcp_failure_) std::rethrow_exception(tcp_failure_);
    throw Disconnected(TlsErrorText());
  }

  // Fails as bad input if trying the handshake again would not help.
  void ExplainRefusal(const Endpoint& endpoint) const {
    const long verdict = SSL_get_verify_result(session_.get());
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
    if (ERR_GET_REASON(ERR_peek_error()) == SSL_R_WRONG_VERSION_NUMBER) {
      FailInput("{} does not speak TLS; give the server a certificate, or use ?tls=off",
                endpoint.Name());
    }
  }

  std::unique_ptr<Socket> tcp_;
  Owned<SSL> session_;
  std::exception_ptr tcp_failure_;  // Kept here while OpenSSL's C frames return.
};

}  // namespace

std::unique_ptr<Socket> StartTls(std::unique_ptr<Socket> tcp, const Endpoint& endpoint,
                                 const std::string& ca_file, const Deadline& deadline,
                                 const Credentials& own) {
  auto tls = std::make_unique<TlsSocket>(std::move(tcp), NewSession(endpoint.host, ca_file, own));
  tls->Connect(endpoint, deadline);
  return tls;
}

AcceptTls TlsAcceptor(const Credentials& own) {
  return [context = std::shared_ptr<SSL_CTX>(NewContext(own))](std::unique_ptr<Socket> tcp,
                                                               const Deadline& deadline) {
    Owned<SSL> session(SSL_new(context.get()), SSL_free);
    Check(session != nullptr, "OpenSSL to make a session");
    auto tls = std::make_unique<TlsSocket>(std::move(tcp), std::move(session));
    tls->ShakeHands(SSL_accept, deadline);
    return tls;
  };
}

}  // namespace pastdb::protocol
