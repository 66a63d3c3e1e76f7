#include "parser/literals.h"

#include <charconv>
#include <cstdint>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::parser {
namespace {

constexpr std::size_t kUnitEscapeBytes = 6;  // \uXXXX

char32_t ReadUtf16Unit(std::string_view text, std::size_t& at) {
  const std::string_view escape = text.substr(at, kUnitEscapeBytes);
  std::uint32_t unit = 0;
  if (escape.size() < kUnitEscapeBytes || !escape.starts_with("\\u") ||
      std::from_chars(escape.begin() + 2, escape.end(), unit, 16).ptr != escape.end()) {
    FailAt(text, {at, at + 2}, "expected \\u and four hex digits");
  }
  at += kUnitEscapeBytes;
  return unit;
}

char32_t ReadCodePoint(std::string_view text, std::size_t& at) {
  const std::size_t begin = at;
  const char32_t first = ReadUtf16Unit(text, at);
  if (first < 0xD800 || first > 0xDFFF) return first;
  const char32_t second = first < 0xDC00 ? ReadUtf16Unit(text, at) : 0;
  if (second < 0xDC00 || second > 0xDFFF) {
    FailAt(text, {begin, at}, "this is half of a surrogate pair; write both halves, in order");
  }
  return 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00);
}

}  // namespace

std::string ReadText(std::string_view text, Span span) {
  constexpr std::string_view kEscapes = "btnfr\"'\\$";
  constexpr std::string_view kMeanings = "\b\t\n\f\r\"'\\$";
  std::string value;
  for (std::size_t at = span.begin + 1; at < span.end - 1;) {
    if (text[at] != '\\') {
      value += text[at++];
    } else if (text[at + 1] == 'u') {
      AppendUtf8(value, ReadCodePoint(text, at));
    } else if (const std::size_t escape = kEscapes.find(text[at + 1]); escape < kEscapes.size()) {
      value += kMeanings[escape];
      at += 2;
    } else {
      FailAt(text, {at, at + 2}, "unknown escape; write \\\\ for a backslash");
    }
  }
  return value;
}

Value ReadNumber(std::string_view text, Span span) {
  const std::string_view token = text.substr(span.begin, span.end - span.begin);
  std::string_view digits = token.substr(0, token.find_last_of("0123456789") + 1);
  const std::string suffix = AsciiLower(token.substr(digits.size()));
  if (digits.starts_with('+')) digits.remove_prefix(1);
  const bool is_whole = digits.find_first_of(".eE") == std::string_view::npos;
  if (is_whole && (suffix.empty() || suffix == "l" || suffix == "i")) {
    const std::string_view size = digits.substr(digits.starts_with('-') ? 1 : 0);
    if (size.size() > 1 && size[0] == '0') {
      FailAt(text, span,
             fmt::format("a number cannot start with 0; for a key, write {}", Quoted(token)));
    }
    if (const auto integer = ParseInteger(digits)) return *integer;
    FailAt(text, span,
           fmt::format("this does not fit 64 bits; for a key, write {}", Quoted(token)));
  }
  if (!suffix.empty() && suffix != "d" && suffix != "f") {
    FailAt(text, span,
           fmt::format("keys, and amounts with a unit, go in quotes: {}", Quoted(token)));
  }
  if (const auto number = ParseDouble(digits)) return *number;
  FailAt(text, span, "this number is too large for a double");
}

}  // namespace pastdb::parser
