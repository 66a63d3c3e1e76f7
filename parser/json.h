#pragma once

#include <string_view>

#include "model/value.h"

namespace pastdb::parser {

// Fails as bad input, and calls the text `what`.
Value ParseJson(std::string_view text, std::string_view what);

}  // namespace pastdb::parser
