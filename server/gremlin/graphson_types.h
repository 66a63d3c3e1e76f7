#pragma once

#include <string_view>

#include "server/gremlin/request.h"

namespace pastdb::server::gremlin {

// Converts {"@type": type, "@value": value} to a term. The contents of `value` must already be
// converted. Throws ErrorClass::kInput.
Term TypedTerm(std::string_view type, Term value);

}  // namespace pastdb::server::gremlin
