#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "base/deadline.h"
#include "base/error.h"
#include "base/interface.h"
#include "protocol/address.h"

// Blocking sockets for peers, etcd and the C++ driver. This header keeps Asio from their users.
namespace pastdb::protocol {

// A connection could not be made, or has ended. A new connection may work.
class Disconnected : public Error {
 public:
  explicit Disconnected(const std::string& cause, ErrorCode code = ErrorCode::kOther)
      : Error(ErrorClass::kRetry, cause, code) {}
};

// A TCP or TLS stream, for one thread at a time. It never raises SIGPIPE.
class Socket : public Interface {
 public:
  // Returns the number of bytes read, or 0 if none came by the deadline. Throws Disconnected once
  // the connection has ended and all that the peer sent has been read.
  virtual std::size_t Read(std::span<char> bytes, const Deadline& deadline) = 0;

  // As Read, but a missed deadline throws Disconnected too.
  std::size_t ReadSome(std::span<char> bytes, const Deadline& deadline);

  // Never blocks: bytes that do not fit in the kernel's buffer are written during later calls. A
  // failed write is reported by Read.
  virtual void Send(std::string bytes) = 0;

  // Blocks until the kernel has all the bytes. Throws Disconnected.
  virtual void WriteAll(std::string_view bytes, const Deadline& deadline) = 0;

  // Safe on any thread.
  virtual bool HasHungUp() const = 0;
};

// How soon a connection to a silent host fails.
enum class Keepalive : std::uint8_t { kWithinAMinute, kWithinSeconds };

// Tries each address of the host. Only the system's resolver limits the time to look them up.
std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Deadline& deadline,
                                   Keepalive keepalive = Keepalive::kWithinAMinute);

// Accepts connections from the other nodes of a cluster.
class Listener {
 public:
  // Port 0 takes a free port.
  explicit Listener(const Endpoint& endpoint);

  std::uint16_t port() const;

  // Null if no connection came by the deadline.
  std::unique_ptr<Socket> Accept(const Deadline& deadline);

 private:
  struct State;

  std::shared_ptr<State> state_;
};

// The paths of PEM files, or both empty.
struct Credentials {
  std::string certificate;
  std::string key;
};

// Runs the client's handshake. A certificate that is not valid for the host is bad input.
std::unique_ptr<Socket> StartTls(std::unique_ptr<Socket> tcp, const Endpoint& endpoint,
                                 const std::string& ca_file, const Deadline& deadline,
                                 const Credentials& own = {});

// Runs the server's handshake. Safe on any number of threads.
using AcceptTls =
    std::function<std::unique_ptr<Socket>(std::unique_ptr<Socket> tcp, const Deadline& deadline)>;

// Reads the certificate and key at once.
AcceptTls TlsAcceptor(const Credentials& own);

}  // namespace pastdb::protocol
