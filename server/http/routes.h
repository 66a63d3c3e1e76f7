#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "server/http_call.h"

// The HTTP door, without its socket. Each function may wait.
namespace pastdb::server {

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
