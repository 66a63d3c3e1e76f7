#pragma once

#include "server/http/routes.h"

namespace pastdb::server {

// A browser will send any page's requests to a local server. This fails for those of a page from
// another origin, or from a host name that was pointed at this machine after the page loaded.
void RefuseForeignPages(const HttpRequest& request, const ServerOptions& options);

}  // namespace pastdb::server
