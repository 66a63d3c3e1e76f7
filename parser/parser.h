#pragma once

#include <string_view>

#include "parser/syntax.h"

namespace pastdb::parser {

// Parses one expression, which may end in a semicolon. An error has a caret under its position.
Expression Parse(std::string_view text);

}  // namespace pastdb::parser
