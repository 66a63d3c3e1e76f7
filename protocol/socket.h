#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "base/deadline.h"
#include "base/error.h"
#include "base/file_descriptor.h"
#include "protocol/address.h"

namespace pastdb::protocol {

// A connection could not be made, or has ended. Another may work.
class Disconnected : public Error {
 public:
  explicit Disconnected(const std::string& cause, ErrorCode code = ErrorCode::kOther)
      : Error(ErrorClass::kRetry, cause, code) {}
};

// A stream of bytes that never blocks and never raises SIGPIPE. Read and Write return how many
// bytes they moved, which is 0 if they would have to wait, or throw Disconnected.
class Socket {
 public:
  Socket() = default;
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  virtual ~Socket() = default;

  virtual std::size_t Read(std::span<char> bytes) = 0;

  // After 0, the next call must bring the same bytes.
  virtual std::size_t Write(std::string_view bytes) = 0;

  // Waits until a Read that gave 0, or if `writing` such a Write, is worth trying again. False if
  // deadline ran out first.
  virtual bool Wait(bool writing, const Deadline& deadline) = 0;

  // Any thread may ask.
  virtual bool HasHungUp() const = 0;

  // Both wait, and throw Disconnected if deadline runs out. The first returns how many it read.
  std::size_t ReadSome(std::span<char> bytes, const Deadline& deadline);
  void WriteAll(std::string_view bytes, const Deadline& deadline);
};

// How soon a host that has gone silent is given up.
enum class Keepalive : std::uint8_t { kWithinAMinute, kWithinSeconds };

std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Deadline& deadline,
                                   Keepalive keepalive = Keepalive::kWithinAMinute);

class Listener {
 public:
  // Port 0 takes a free one. Throws Disconnected.
  explicit Listener(const Endpoint& endpoint);

  std::uint16_t port() const { return port_; }

  // Null if deadline runs out.
  std::unique_ptr<Socket> Accept(const Deadline& deadline);

 private:
  FileDescriptor file_;
  std::uint16_t port_ = 0;
};

// PEM files, or both empty.
struct Credentials {
  std::string certificate;
  std::string key;
};

// Shakes hands over `tcp`. A certificate that does not prove the endpoint's host is bad input.
std::unique_ptr<Socket> StartTls(std::unique_ptr<Socket> tcp, const Endpoint& endpoint,
                                 const std::string& ca_file, const Deadline& deadline,
                                 const Credentials& own = {});

// Shakes hands as a server, on any number of threads.
using AcceptTls =
    std::function<std::unique_ptr<Socket>(std::unique_ptr<Socket> tcp, const Deadline& deadline)>;

// Reads the files now.
AcceptTls TlsAcceptor(const Credentials& own);

}  // namespace pastdb::protocol
