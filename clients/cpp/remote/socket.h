#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "clients/cpp/remote/address.h"
#include "clients/cpp/remote/patience.h"
#include "model/error.h"

namespace pastdb::remote {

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
  // patience ran out first.
  virtual bool Wait(bool writing, const Patience& patience) = 0;
};

std::unique_ptr<Socket> ConnectTcp(const Endpoint& endpoint, const Patience& patience);

// Shakes hands over `tcp`. A certificate that does not prove the endpoint's host is bad input.
std::unique_ptr<Socket> StartTls(std::unique_ptr<Socket> tcp, const Endpoint& endpoint,
                                 const std::string& ca_file, const Patience& patience);

}  // namespace pastdb::remote
