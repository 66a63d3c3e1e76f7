#pragma once

#include <optional>
#include <stop_token>

#include "server/http_call.h"

// The HTTP endpoint's logic, independent of sockets. Each function may block.
namespace pastdb::server {

// Checks a request's headers before its body is read. Returns the refusal, if any.
std::optional<HttpResponse> CheckHeaders(const HttpRequest& request, const ServerOptions& options,
                                         Gateway& gateway, Caller& caller);

// Whether a request that has passed CheckHeaders upgrades to a WebSocket for Gremlin's drivers.
bool OpensGremlin(const HttpRequest& request);

// For any other request that has passed CheckHeaders.
HttpResponse Answer(const HttpRequest& request, Gateway& gateway, Caller& caller,
                    const std::stop_source& stop, ResponseStream& stream);

}  // namespace pastdb::server
