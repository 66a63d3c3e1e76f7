#include <cerrno>

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "clients/cpp/remote/socket.h"
#include "model/file_descriptor.h"

namespace pastdb::remote {
namespace {

class TcpSocket final : public Socket {
 public:
  TcpSocket(const addrinfo& peer, const Patience& patience)
      : file_(socket(peer.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {
    if (!file_.is_open()) throw Disconnected(SystemErrorText());
    Set(IPPROTO_TCP, TCP_NODELAY, 1);
    // A query or a commit may be silent for minutes. These notice within one that the host is gone.
    Set(SOL_SOCKET, SO_KEEPALIVE, 1);
    Set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
    Set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
    Set(IPPROTO_TCP, TCP_KEEPCNT, 3);

    if (connect(file_.get(), peer.ai_addr, peer.ai_addrlen) != 0 && errno != EINPROGRESS) {
      throw Disconnected(SystemErrorText());
    }
    if (!Await(file_.get(), POLLOUT, patience)) {
      throw Disconnected("no answer in time", ErrorCode::kTimeout);
    }
    int failure = 0;
    socklen_t size = sizeof failure;
    if (getsockopt(file_.get(), SOL_SOCKET, SO_ERROR, &failure, &size) == 0) errno = failure;
    if (errno != 0) throw Disconnected(SystemErrorText());
  }

  std::size_t Read(std::span<char> bytes) override {
    const ssize_t count = recv(file_.get(), bytes.data(), bytes.size(), 0);
    if (count == 0) throw Disconnected("closed by the server");
    return Moved(count);
  }

  std::size_t Write(std::string_view bytes) override {
    return Moved(send(file_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL));
  }

  bool Wait(bool writing, const Patience& patience) override {
    return Await(file_.get(), writing ? POLLIN | POLLOUT : POLLIN, patience);
  }

 private:
  static std::size_t Moved(ssize_t count) {
    if (count >= 0) return count;
    if (errno == EAGAIN || errno == EINTR) return 0;
    throw Disconnected(SystemErrorText());
  }

  void Set(int level, int option, int value) {
    setsockopt(file_.get(), level, option, &value, sizeof value);
  }

  FileDescriptor file_;
};

}  // namespace

std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Patience& patience) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int failure =
      getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &wanted, &found);
  if (failure != 0) throw Disconnected(gai_strerror(failure));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);

  for (const addrinfo* peer = found;; peer = peer->ai_next) {
    if (peer->ai_next == nullptr) return std::make_unique<TcpSocket>(*peer, patience);
    try {
      // A host that is silent over IPv6 leaves time to try IPv4.
      const auto half = (patience.until - Clock::now()) / 2;
      return std::make_unique<TcpSocket>(*peer, Patience{patience.until - half, patience.stop});
    } catch (const Disconnected&) {
      if (patience.IsOver()) throw;
    }
  }
}

}  // namespace pastdb::remote
