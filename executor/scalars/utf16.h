#pragma once

#include <cstddef>
#include <string_view>

// Java measures text in UTF-16 code units. These measure UTF-8 text in the same units.
namespace pastdb::executor::scalars {

// The units of the character that starts at this byte, or 0 inside a character.
constexpr std::size_t UnitsAt(char byte) {
  if ((byte & 0xC0) == 0x80) return 0;
  return (byte & 0xF0) == 0xF0 ? 2 : 1;
}

constexpr std::size_t Utf16Length(std::string_view text) {
  std::size_t units = 0;
  for (const char byte : text) units += UnitsAt(byte);
  return units;
}

// Where the first character at or after that unit starts, so that no character is cut in half.
constexpr std::size_t OffsetOfUnit(std::string_view text, std::size_t unit) {
  std::size_t offset = 0;
  for (std::size_t units = 0; offset < text.size() && (units < unit || UnitsAt(text[offset]) == 0);)
    units += UnitsAt(text[offset++]);
  return offset;
}

}  // namespace pastdb::executor::scalars
