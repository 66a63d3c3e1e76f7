#pragma once

#include <string_view>

#include "base/text.h"

namespace pastdb {

// Whether a spreadsheet would run a cell that holds this, if it is no number.
inline bool StartsAsFormula(std::string_view text) {
  const auto starts_with_any = [](std::string_view start, std::string_view signs) {
    return !start.empty() && signs.find(start[0]) != std::string_view::npos;
  };
  return starts_with_any(text, "\t\r") || starts_with_any(Trim(text), "=+-@");
}

}  // namespace pastdb
