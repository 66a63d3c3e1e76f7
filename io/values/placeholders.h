#pragma once

#include <string_view>

// What programs and people write where they have no value. Case counts: Nan is a town.
namespace pastdb::io {

bool IsListedPlaceholder(std::string_view cell, bool is_key);

// For a key, words such as UNKNOWN are placeholders too.
inline bool IsPlaceholder(std::string_view cell, bool is_key) {
  constexpr std::size_t kLongest = 9;
  const bool may_be =
      !cell.empty() && cell.size() <= kLongest && (cell.back() > '9' || cell.back() < '0');
  return may_be && IsListedPlaceholder(cell, is_key);
}

}  // namespace pastdb::io
