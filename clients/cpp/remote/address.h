#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::remote {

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

// Reads pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][/][?tls=on|off][&ca=FILE]. Its errors quote
// no part of the text, which may hold a password by mistake.
Address ParseAddress(std::string_view text);

bool IsIpAddress(const std::string& host);

}  // namespace pastdb::remote
