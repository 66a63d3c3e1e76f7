#pragma once

#include <string_view>

#include "model/text.h"

namespace pastdb {

// Whether a spreadsheet would run a cell that holds this, if it is no number.
inline bool StartsAsFormula(std::string_view text) {
  return text.find_first_of("\t\r") == 0 || Trim(text).find_first_of("=+-@") == 0;
}

}  // namespace pastdb
