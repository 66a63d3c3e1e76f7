#include "base/text.h"

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cwchar>
#include <iterator>
#include <vector>

#include <absl/strings/ascii.h>
#include <fast_float/fast_float.h>
#include <fmt/core.h>
#include <utf8/core.h>
#include <utf8/unchecked.h>
#include <xxhash.h>

namespace pastdb {
namespace {

// Includes Unicode's line separators and bidirectional controls.
bool IsControl(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069);
}

void AppendEscape(std::string& out, char32_t c) {
  if (c == '\n') {
    out += "\\n";
  } else if (c == '\r') {
    out += "\\r";
  } else if (c == '\t') {
    out += "\\t";
  } else {
    out += fmt::format("\\u{:04x}", static_cast<std::uint32_t>(c));
  }
}

// Counts insertions, deletions, substitutions and adjacent transpositions.
std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1,
                             cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost.back().back();
}

}  // namespace

std::optional<std::int64_t> ParseInteger(std::string_view text) {
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

std::optional<double> ParseDouble(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string_view Trim(std::string_view text) {
  while (!text.empty() && absl::ascii_isspace(text.front())) text.remove_prefix(1);
  while (!text.empty() && absl::ascii_isspace(text.back())) text.remove_suffix(1);
  return text;
}

std::string AsciiLower(std::string_view text) {
  std::string lower(text);
  absl::AsciiStrToLower(&lower);
  return lower;
}

bool IsUtf8(std::string_view text) {
  char high_bits = 0;
  for (const char c : text) high_bits = static_cast<char>(high_bits | c);
  return (high_bits & 0x80) == 0 || utf8::is_valid(text.begin(), text.end());
}

void AppendUtf8(std::string& text, char32_t code_point) {
  utf8::unchecked::append(code_point, std::back_inserter(text));
}

std::string Printable(std::string_view text) {
  std::string out;
  const char* at = text.begin();
  while (at != text.end()) {
    const char* const stray = utf8::find_invalid(at, text.end());
    while (at != stray) {
      const char32_t c = utf8::unchecked::next(at);
      if (IsControl(c)) {
        AppendEscape(out, c);
      } else {
        AppendUtf8(out, c);
      }
    }
    if (at != text.end()) out += fmt::format("\\x{:02x}", static_cast<unsigned char>(*at++));
  }
  return out;
}

std::size_t DisplayWidth(std::string_view text) {
  if (std::ranges::all_of(text, absl::ascii_isascii)) return text.size();
  // wcwidth knows wide characters only under a UTF-8 locale, whichever one the user has set.
  static const locale_t kUtf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t previous = uselocale(kUtf8);
  std::size_t width = 0;
  for (const char* at = text.begin(); at < text.end();) {
    const int columns = wcwidth(static_cast<wchar_t>(utf8::unchecked::next(at)));
    width += columns < 0 ? 1 : static_cast<std::size_t>(columns);
  }
  uselocale(previous);
  return width;
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kShownBytes = 200;
  if (text.size() <= kShownBytes) return "'" + Printable(text) + "'";
  std::size_t cut = kShownBytes;
  while (cut > 0 && (text[cut] & 0xC0) == 0x80) --cut;
  return "'" + Printable(text.substr(0, cut)) + "...'";
}

std::string QuotedList(std::span<const std::string> items) {
  std::string list;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) list += i + 1 == items.size() ? " and " : ", ";
    list += Quoted(items[i]);
  }
  return list;
}

std::optional<std::string> NearMiss(std::string_view word,
                                    std::span<const std::string> candidates) {
  constexpr std::size_t kLongestWord = 100;
  if (word.size() > kLongestWord) return std::nullopt;
  std::optional<std::string> best;
  std::size_t to_beat = (word.size() / 3) + 1 + (word.size() == 2 ? 1 : 0);
  for (const std::string& candidate : candidates) {
    if (candidate.size() > kLongestWord) continue;
    const std::size_t distance = EditDistance(AsciiLower(word), AsciiLower(candidate));
    if (distance < to_beat) {
      to_beat = distance;
      best = candidate;
    }
  }
  return best;
}

std::string FormatCount(std::uint64_t count) {
  if (count < 1000) return std::to_string(count);
  return fmt::format("{},{:03}", FormatCount(count / 1000), count % 1000);
}

std::string CountOf(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", FormatCount(count), noun, count == 1 ? "" : "s");
}

std::size_t TextHash::operator()(std::string_view text) const {
  return XXH3_64bits(text.data(), text.size());
}

}  // namespace pastdb
