#pragma once

#include "server/http/routes.h"

namespace pastdb::server {

// Guards against cross-site requests and DNS rebinding, since a browser will send any page's
// requests to a local server. Throws for a foreign origin or an unknown host name.
void RefuseForeignPages(const HttpRequest& request, const ServerOptions& options);

}  // namespace pastdb::server
