#pragma once

#include "server/http_call.h"

// The routes of the web console. It comes in the same program, so all but the page's may change.
namespace pastdb::server::console {

HttpResponse Page(const Call& call);
HttpResponse File(const Call& call);

// Who is logged in. To ask without a password is no refused login.
HttpResponse Session(const Call& call);

// Takes `query`, `parameters`, `mostRows` and `mayWrite`. Gives `results` as tagged_json.h says,
// `notices`, `millis`, and whether it `isPlan`, `isCutOff` or `writes`. One that writes but may not
// is not run.
HttpResponse Query(const Call& call);

// Takes what is `typed` up to the cursor. Gives the word `begun`, and `candidates` with their help.
HttpResponse Completions(const Call& call);

}  // namespace pastdb::server::console
