#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace pastdb::io {

enum class DecimalMark : std::uint8_t { kPoint, kComma };

// 1.234,5 as 1234.5. The other mark, a space or an apostrophe may part groups of three digits. None
// if the text is no such number.
std::optional<std::string> PlainNumber(std::string_view text, DecimalMark mark);

// 1.23457E+15, which is what a spreadsheet leaves of a long key.
bool IsInScientificForm(std::string_view key);

}  // namespace pastdb::io
