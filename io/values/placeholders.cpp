#include "io/values/placeholders.h"

#include <algorithm>
#include <array>

namespace pastdb::io {

bool IsListedPlaceholder(std::string_view cell, bool is_key) {
  static constexpr auto kOfValues = std::to_array<std::string_view>(
      {"NA",  "N/A",  "n/a",  "n.a.",    "#N/A",   "#NV",     "<NA>",   "NaN",       "nan",
       "NaT", "NULL", "null", "Null",    "(null)", "None",    "nil",    "undefined", "\\N",
       "-",   "--",   "?",    "#VALUE!", "#REF!",  "#DIV/0!", "#NAME?", "#NUM!"});
  static constexpr auto kOfKeys =
      std::to_array<std::string_view>({"unknown", "Unknown", "UNKNOWN", "none", "NONE", "NOREAD",
                                       "NO READ", "NOPLATE", "NO PLATE"});
  // Most cells of a clean file end here.
  if (std::string_view("Nn#<(u\\-?U").find(cell[0]) == std::string_view::npos) return false;
  return std::ranges::count(kOfValues, cell) > 0 ||
         (is_key && std::ranges::count(kOfKeys, cell) > 0);
}

}  // namespace pastdb::io
