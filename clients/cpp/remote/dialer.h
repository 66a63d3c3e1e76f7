#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "clients/cpp/remote/connection.h"
#include "model/value.h"
#include "protocol/address.h"

namespace pastdb::remote {

// Where to connect, and as whom.
struct Target {
  Address address;
  std::string password;
  Micros timeout = 30 * kSecond;  // For connecting, and for a request that should be quick.
};

// A user or password that is not given comes from the address or the environment.
Target TargetOf(std::string_view address, const std::optional<std::string>& user = std::nullopt,
                const std::optional<std::string>& password = std::nullopt);

// Keeps a connection to one of a target's endpoints, for one thread at a time.
class Dialer {
 public:
  explicit Dialer(Target target) : target_(std::move(target)) {}

  // The connection if it is usable, else a new one from one try at each endpoint. Throws
  // Disconnected if none answers.
  std::shared_ptr<Connection> Connect(const Deadline& deadline = {});

  // As Connect, but goes on trying for the target's timeout.
  std::shared_ptr<Connection> Reconnect(const Deadline& deadline = {});

  // Sends an idempotent request, and repeats it if the connection is lost. If `is_quick`, the
  // response must come within the target's timeout.
  wire::Done Call(wire::Request& request, bool is_quick = true);

  Value Status();

  // Null until a connection has been made.
  const std::shared_ptr<Connection>& connection() const { return connection_; }
  const Target& target() const { return target_; }

 private:
  std::shared_ptr<Connection> Dial(const Endpoint& endpoint, const Deadline& deadline) const;

  Target target_;
  std::size_t endpoint_ = 0;  // The endpoint that last worked, or the next to try.
  std::shared_ptr<Connection> connection_;
};

}  // namespace pastdb::remote
