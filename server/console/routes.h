#pragma once

#include "server/http_call.h"

// The routes of the web console. The console ships inside this program, so its routes are private
// and may change, except for the page's own.
namespace pastdb::server::console {

HttpResponse Page(const Call& call);
HttpResponse File(const Call& call);

// Reports who is logged in. A request without a password does not count as a refused login.
HttpResponse Session(const Call& call);

// Takes `query`, `parameters`, `mostRows` and `mayWrite`. Returns `results` as tagged JSON,
// `notices`, `millis`, and the flags `isPlan`, `isCutOff` and `writes`. A query that writes is run
// only with `mayWrite`.
HttpResponse Query(const Call& call);

// Takes `typed`, the text up to the cursor. Returns the prefix `begun`, and `candidates` with help.
HttpResponse Completions(const Call& call);

}  // namespace pastdb::server::console
