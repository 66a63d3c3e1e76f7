#pragma once

#include <string_view>

#include "server/gremlin/request.h"

namespace pastdb::server::gremlin {

// What {"@type": type, "@value": value} stands for, once the inside of `value` has been read
// likewise. Fails as bad input.
Term TypedTerm(std::string_view type, Term value);

}  // namespace pastdb::server::gremlin
