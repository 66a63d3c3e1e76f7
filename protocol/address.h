#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::protocol {

inline constexpr std::string_view kScheme = "pastdb://";

struct Endpoint {
  std::string host;  // A name or an IP address, without brackets.
  std::uint16_t port = 0;
  bool tls = false;

  // HOST:PORT, for messages.
  std::string Name() const;
};

struct Address {
  std::string user;
  std::vector<Endpoint> endpoints;  // At least one.
  std::string ca_file;              // If empty, the system's roots are trusted.
};

// Parses pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][/][?tls=on|off][&ca=FILE]. Errors quote no
// part of the text, which may hold a password by mistake.
Address ParseAddress(std::string_view text);

// Parses HOST:PORT, where the port may be 0. Errors name `flag`.
Endpoint ParseHostAndPort(std::string_view text, std::string_view flag);

bool IsIpAddress(const std::string& host);
bool IsLoopback(const std::string& host);

}  // namespace pastdb::protocol
