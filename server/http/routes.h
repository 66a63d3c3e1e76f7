#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "model/shared_lease.h"
#include "server/gateway.h"

// The HTTP door, without its socket. Each function may wait.
namespace pastdb::server {

struct HttpRequest {
  std::string method;
  std::string path;
  std::string host;
  std::optional<std::string> origin;
  std::string fetch_site;         // Sec-Fetch-Site.
  std::string fetch_destination;  // Sec-Fetch-Dest.
  std::string authorization;
  bool asks_for_web_socket = false;
  bool has_body = false;
  std::string body;
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string content_type = "application/json";
  std::string allow;                         // The method that the path takes, if it was another.
  std::shared_ptr<const SharedLease> lease;  // For the body, until it has been written.
};

// Decides from a request's head alone whether its body is worth reading. Returns the refusal, if
// any.
std::optional<HttpResponse> Screen(const HttpRequest& request, const ServerOptions& options,
                                   Gateway& gateway, Caller& caller);

// Whether a request that has passed Screen is to become a WebSocket for Gremlin's drivers.
bool OpensGremlin(const HttpRequest& request);

// For any other request that has passed Screen.
HttpResponse Answer(const HttpRequest& request, Gateway& gateway, Caller& caller,
                    const std::stop_source& stop);

HttpResponse ErrorResponse(const Error& error);

}  // namespace pastdb::server
