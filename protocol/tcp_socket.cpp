#include <cerrno>

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "base/file_descriptor.h"
#include "protocol/socket.h"

namespace pastdb::protocol {
namespace {

constexpr int kSocketType = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;

std::unique_ptr<addrinfo, void (*)(addrinfo*)> LookUp(const Endpoint& endpoint) {
  const addrinfo wanted{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int failure =
      getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(), &wanted, &found);
  if (failure != 0) throw Disconnected(gai_strerror(failure));
  return {found, freeaddrinfo};
}

class TcpSocket final : public Socket {
 public:
  TcpSocket(FileDescriptor file, Keepalive keepalive) : file_(std::move(file)) {
    if (!file_.is_open()) throw Disconnected(SystemErrorText());
    Set(IPPROTO_TCP, TCP_NODELAY, 1);
    // A query or a commit may be silent for minutes. These notice sooner that the host is gone.
    const bool is_keen = keepalive == Keepalive::kWithinSeconds;
    Set(SOL_SOCKET, SO_KEEPALIVE, 1);
    Set(IPPROTO_TCP, TCP_KEEPIDLE, is_keen ? 1 : 30);
    Set(IPPROTO_TCP, TCP_KEEPINTVL, is_keen ? 1 : 10);
    Set(IPPROTO_TCP, TCP_KEEPCNT, 3);
    if (is_keen) Set(IPPROTO_TCP, TCP_USER_TIMEOUT, 3000);
  }

  TcpSocket(const addrinfo& peer, const Deadline& deadline, Keepalive keepalive)
      : TcpSocket(FileDescriptor(socket(peer.ai_family, kSocketType, 0)), keepalive) {
    if (connect(file_.get(), peer.ai_addr, peer.ai_addrlen) != 0 && errno != EINPROGRESS) {
      throw Disconnected(SystemErrorText());
    }
    if (!Await(file_.get(), POLLOUT, deadline)) {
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

  bool Wait(bool writing, const Deadline& deadline) override {
    return Await(file_.get(), writing ? POLLIN | POLLOUT : POLLIN, deadline);
  }

  bool HasHungUp() const override {
    pollfd file{file_.get(), POLLRDHUP, 0};
    return poll(&file, 1, 0) > 0;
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

std::size_t Socket::ReadSome(std::span<char> bytes, const Deadline& deadline) {
  while (true) {
    if (const std::size_t count = Read(bytes); count > 0) return count;
    if (!Wait(false, deadline)) throw Disconnected("no answer in time", ErrorCode::kTimeout);
  }
}

void Socket::WriteAll(std::string_view bytes, const Deadline& deadline) {
  while (!bytes.empty()) {
    const std::size_t count = Write(bytes);
    bytes.remove_prefix(count);
    if (count == 0 && !Wait(true, deadline))
      throw Disconnected("no answer in time", ErrorCode::kTimeout);
  }
}

Listener::Listener(const Endpoint& endpoint) {
  const auto found = LookUp(endpoint);
  file_ = FileDescriptor(socket(found->ai_family, kSocketType, 0));
  const int on = 1;
  sockaddr_in6 bound{};  // Both families keep the port in the same place.
  socklen_t size = sizeof bound;
  if (!file_.is_open() || setsockopt(file_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      bind(file_.get(), found->ai_addr, found->ai_addrlen) != 0 ||
      listen(file_.get(), SOMAXCONN) != 0 ||
      getsockname(file_.get(), reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    throw Disconnected(SystemErrorText());
  }
  port_ = ntohs(bound.sin6_port);
}

std::unique_ptr<Socket> Listener::Accept(const Deadline& deadline) {
  if (!Await(file_.get(), POLLIN, deadline)) return nullptr;
  FileDescriptor accepted(accept4(file_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (accepted.is_open())
    return std::make_unique<TcpSocket>(std::move(accepted), Keepalive::kWithinAMinute);
  Sleep(deadline);  // With no files to spare, trying again at once would only spin.
  return nullptr;
}

std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Deadline& deadline,
                                   Keepalive keepalive) {
  const auto found = LookUp(endpoint);
  for (const addrinfo* peer = found.get();; peer = peer->ai_next) {
    if (peer->ai_next == nullptr) return std::make_unique<TcpSocket>(*peer, deadline, keepalive);
    try {
      // A host that is silent over IPv6 leaves time to try IPv4.
      const auto half = (deadline.until - Clock::now()) / 2;
      return std::make_unique<TcpSocket>(*peer, Deadline{deadline.until - half, deadline.stop},
                                         keepalive);
    } catch (const Disconnected&) {
      if (deadline.IsOver()) throw;
    }
  }
}

}  // namespace pastdb::protocol
