#pragma once

#include <string>
#include <string_view>

#include "parser/syntax.h"

// The values of tokens that the grammar has matched at `span` of `text`.
namespace pastdb::parser {

// `span` includes the quotes. Escapes are decoded.
std::string ReadText(std::string_view text, Span span);

// Accepts any suffix: 12, 12L, 1.5, 1e3, 2d.
Value ReadNumber(std::string_view text, Span span);

}  // namespace pastdb::parser
