#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace pastdb {

constexpr bool IsDigit(char c) { return c >= '0' && c <= '9'; }

// Both parse the whole of `text`. NaN and infinity are rejected.
std::optional<std::int64_t> ParseInteger(std::string_view text);
std::optional<double> ParseDouble(std::string_view text);

std::string_view Trim(std::string_view text);
std::string AsciiLower(std::string_view text);

bool IsUtf8(std::string_view text);
void AppendUtf8(std::string& text, char32_t code_point);

// Makes text safe for a terminal by escaping control characters and invalid UTF-8.
std::string Printable(std::string_view text);

// Columns that printable text takes up on a terminal.
std::size_t DisplayWidth(std::string_view text);

// Formats users' text for a message: printable, in single quotes, truncated if long.
std::string Quoted(std::string_view text);

// 'a', 'b' and 'c'
std::string QuotedList(std::span<const std::string> items);

// The candidate that `word` is most likely a typo of, if any is close.
std::optional<std::string> NearMiss(std::string_view word, std::span<const std::string> candidates);

// 1,234,567
std::string FormatCount(std::uint64_t count);

// 1 edge, 2 edges
std::string CountOf(std::uint64_t count, std::string_view noun);

// For hash tables that are searched by string_view.
struct TextHash {
  using is_transparent = void;
  using is_avalanching = void;
  std::size_t operator()(std::string_view text) const;
};

}  // namespace pastdb
