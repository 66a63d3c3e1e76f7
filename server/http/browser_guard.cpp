#include "server/http/browser_guard.h"

#include <algorithm>

#include <arpa/inet.h>

#include "base/text.h"

namespace pastdb::server {
namespace {

std::string NameOf(std::string_view authority) {
  const std::size_t colon = authority.rfind(':');
  const bool has_port =
      colon != std::string_view::npos && std::ranges::all_of(authority.substr(colon + 1), IsDigit);
  return AsciiLower(has_port ? authority.substr(0, colon) : authority);
}

bool IsAddress(const std::string& name) {
  in6_addr parsed{};
  if (!name.starts_with('[') || !name.ends_with(']')) {
    return inet_pton(AF_INET, name.c_str(), &parsed) == 1;
  }
  return inet_pton(AF_INET6, name.substr(1, name.size() - 2).c_str(), &parsed) == 1;
}

bool IsOurHost(const std::string& name, const ServerOptions& options) {
  // DNS rebinding cannot work here: the attacker has neither our certificate nor a password.
  if (!options.tls_certificate.empty() && !options.users_file.empty()) return true;
  const auto is_this = [&](const std::string& allowed) { return NameOf(allowed) == name; };
  return name == "localhost" || IsAddress(name) || is_this(options.http) ||
         std::ranges::any_of(options.allowed_hosts, is_this);
}

}  // namespace

void RefuseForeignPages(const HttpRequest& request, const ServerOptions& options) {
  // No browser leaves out the host, though some health checks do.
  if (!request.host.empty() && !IsOurHost(NameOf(request.host), options)) {
    FailInput(ErrorCode::kForbidden,
              "this server does not go by that host name; use its address, or start it with "
              "--allow-host");
  }
  // A link on another site may open the console's page, which holds no data.
  if (request.method == "GET" && request.path == "/" && request.fetch_destination == "document")
    return;
  const std::string own_origin =
      (options.tls_certificate.empty() ? "http://" : "https://") + AsciiLower(request.host);
  const std::string& site = request.fetch_site;
  if ((request.origin && AsciiLower(*request.origin) != own_origin) ||
      !(site.empty() || site == "same-origin" || site == "none")) {
    FailInput(ErrorCode::kForbidden,
              "this server does not answer web pages from other origins; ask from your own server");
  }
}

}  // namespace pastdb::server
