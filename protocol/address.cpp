#include "protocol/address.h"

#include <algorithm>
#include <charconv>
#include <optional>

#include <absl/strings/str_split.h>
#include <arpa/inet.h>
#include <netinet/in.h>

#include "base/error.h"
#include "base/text.h"
#include "protocol/frames.h"

namespace pastdb::protocol {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

[[noreturn]] void Refuse(std::string_view cause) {
  FailInput("{}; write it as pastdb://[USER@]HOST[:PORT][,HOST[:PORT]...][?tls=on|off][&ca=FILE]",
            cause);
}

[[noreturn]] void RefusePassword() {
  FailInput("an address must not hold a password, since others may see it; set PASTDB_PASSWORD");
}

template <typename Number>
std::optional<Number> ParseWhole(std::string_view digits, int base) {
  Number number = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, number, base);
  if (error != std::errc() || stop != end) return std::nullopt;
  return number;
}

std::string PercentDecoded(std::string_view text) {
  std::string decoded;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] != '%') {
      decoded += text[at];
      continue;
    }
    const auto byte = ParseWhole<std::uint8_t>(text.substr(at + 1, 2), 16);
    if (at + 2 >= text.size() || !byte || *byte == 0) {
      Refuse("a % in the address is not followed by the two hex digits of a character");
    }
    decoded += static_cast<char>(*byte);
    at += 2;
  }
  return decoded;
}

std::optional<in_addr> AsIpv4(const std::string& host) {
  in_addr ip{};
  return inet_pton(AF_INET, host.c_str(), &ip) == 1 ? std::optional(ip) : std::nullopt;
}

std::optional<in6_addr> AsIpv6(const std::string& host) {
  in6_addr ip{};
  return inet_pton(AF_INET6, host.c_str(), &ip) == 1 ? std::optional(ip) : std::nullopt;
}

bool IsHostName(std::string_view host) {
  return !host.empty() && std::ranges::all_of(host, [](char c) {
    return IsDigit(c) || (c >= 'a' && c <= 'z') || c == '.' || c == '-' || c == '_';
  });
}

Endpoint ParseEndpoint(std::string_view text) {
  Endpoint endpoint{.port = protocol::kUsualPort};
  if (text.starts_with('[')) {
    const std::size_t close = text.find(']');
    if (close != kNowhere) endpoint.host = text.substr(1, close - 1);
    if (endpoint.host.find('\0') != kNowhere || !AsIpv6(endpoint.host)) {
      Refuse("the brackets in the address do not hold an IPv6 address");
    }
    text.remove_prefix(close + 1);
  } else {
    if (std::ranges::count(text, ':') > 1) Refuse("an IPv6 address needs brackets, as in [::1]");
    endpoint.host = AsciiLower(text.substr(0, text.find(':')));
    if (!IsHostName(endpoint.host)) Refuse("a host in the address is missing or is not a name");
    text.remove_prefix(endpoint.host.size());
  }
  if (text.empty()) return endpoint;
  endpoint.port = ParseWhole<std::uint16_t>(text.substr(1), 10).value_or(0);
  if (text[0] != ':' || endpoint.port == 0) {
    Refuse("a port in the address is not a number from 1 to 65535");
  }
  return endpoint;
}

struct Options {
  std::optional<bool> tls;
  std::string ca_file;
};

Options ParseOptions(std::string_view text) {
  Options options;
  const std::vector<std::string> given = absl::StrSplit(std::string(text), '&');
  for (const std::string& option : given) {
    if (option == "tls=on" || option == "tls=off") {
      if (options.tls) Refuse("the address gives tls twice");
      options.tls = option == "tls=on";
    } else if (option.starts_with("ca=") && option != "ca=") {
      if (!options.ca_file.empty()) Refuse("the address gives ca twice");
      options.ca_file = PercentDecoded(option.substr(3));
    } else if (option.starts_with("password=")) {
      RefusePassword();
    } else if (!option.empty()) {
      Refuse("an option in the address is not tls=on, tls=off or ca=FILE");
    }
  }
  if (options.ca_file.empty()) return options;
  if (options.tls == false) FailInput("the address has both tls=off and ca; drop one of them");
  options.tls = true;
  return options;
}

}  // namespace

std::string Endpoint::Name() const {
  return host.find(':') == kNowhere ? fmt::format("{}:{}", host, port)
                                    : fmt::format("[{}]:{}", host, port);
}

Address ParseAddress(std::string_view text) {
  if (!text.starts_with(kScheme)) Refuse("a server's address must start with pastdb://");
  text.remove_prefix(kScheme.size());

  const std::size_t question = text.find('?');
  const Options options = ParseOptions(question == kNowhere ? "" : text.substr(question + 1));
  text = text.substr(0, question);

  Address address{.ca_file = options.ca_file};
  if (const std::size_t at = text.rfind('@'); at != kNowhere) {
    if (text.find(':') < at) RefusePassword();
    address.user = PercentDecoded(text.substr(0, at));
    text.remove_prefix(at + 1);
  }
  if (text.ends_with('/')) text.remove_suffix(1);
  if (text.find('/') != kNowhere) Refuse("the address has a path, but a server has one database");
  const std::vector<std::string> hosts = absl::StrSplit(std::string(text), ',');
  for (const std::string& part : hosts) {
    Endpoint& endpoint = address.endpoints.emplace_back(ParseEndpoint(part));
    endpoint.tls = options.tls.value_or(!IsLoopback(endpoint.host));
  }
  return address;
}

Endpoint ParseHostAndPort(std::string_view text, std::string_view flag) {
  const std::size_t colon = text.rfind(':');
  const auto port =
      colon == kNowhere ? std::nullopt : ParseWhole<std::uint16_t>(text.substr(colon + 1), 10);
  if (colon == 0 || !port)
    FailInput("{} takes HOST:PORT, such as 127.0.0.1:7278, not {}", flag, Quoted(text));
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(host), *port};
}

bool IsLoopback(const std::string& host) {
  if (const auto ip = AsIpv4(host)) return ntohl(ip->s_addr) >> 24 == IN_LOOPBACKNET;
  if (const auto ip = AsIpv6(host)) return IN6_IS_ADDR_LOOPBACK(&*ip);
  return host == "localhost";
}

bool IsIpAddress(const std::string& host) { return AsIpv4(host) || AsIpv6(host); }

}  // namespace pastdb::protocol
