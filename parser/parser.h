#pragma once

#include <string_view>

#include "parser/syntax.h"

namespace pastdb::parser {

// Reads one expression, which may end in a semicolon. Fails with a caret under the mistake.
Expression Parse(std::string_view text);

}  // namespace pastdb::parser
