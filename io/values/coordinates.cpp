#include "io/values/coordinates.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include <absl/strings/str_replace.h>

#include "base/text.h"

namespace pastdb::io {
namespace {

// At spaces.
std::string_view TakeWord(std::string_view& text) {
  text = Trim(text);
  const std::string_view word = text.substr(0, text.find(' '));
  text = Trim(text.substr(word.size()));
  return word;
}

std::string_view WithoutSrid(std::string_view text) {
  constexpr std::string_view kWgs84 = "SRID=4326;";
  return text.substr(text.starts_with(kWgs84) ? kWgs84.size() : 0);
}

}  // namespace

std::optional<Degrees> ParseDegrees(std::string_view text) {
  std::string spaced = absl::StrReplaceAll({text.data(), text.size()}, {{"°", " "},
                                                                        {"º", " "},
                                                                        {"˚", " "},
                                                                        {"deg", " "},
                                                                        {"'", " "},
                                                                        {"′", " "},
                                                                        {"’", " "},
                                                                        {"\"", " "},
                                                                        {"″", " "},
                                                                        {"”", " "},
                                                                        {":", " "},
                                                                        {"\u00A0", " "},
                                                                        {"\u2212", "-"},
                                                                        {",", "."}});
  std::string_view rest = Trim(spaced);
  Degrees degrees;
  bool is_negative = false;
  for (const bool at_front : {true, false}) {
    if (rest.empty() || degrees.axis) break;
    const std::size_t letter =
        std::string_view("NSEWnsew").find(at_front ? rest.front() : rest.back());
    if (letter == std::string_view::npos) continue;
    degrees.axis = letter % 4 < 2 ? Axis::kLat : Axis::kLon;
    is_negative = letter % 2 == 1;
    at_front ? rest.remove_prefix(1) : rest.remove_suffix(1);
  }
  rest = Trim(rest);
  if (!degrees.axis && (rest.starts_with('-') || rest.starts_with('+'))) {
    is_negative = rest[0] == '-';
    rest.remove_prefix(1);
  }
  for (double parts = 1; parts == 1 || !rest.empty(); parts *= 60) {
    const std::string_view word = TakeWord(rest);
    const std::optional<double> number =
        word.empty() || word[0] == '-' ? std::nullopt : ParseDouble(word);
    const bool is_whole = word.find('.') == std::string_view::npos;
    if (!number || parts > 3600 || (parts > 1 && *number > 60) || (!is_whole && !rest.empty()))
      return std::nullopt;
    degrees.value += *number / parts;
  }
  if (is_negative) degrees.value = -degrees.value;
  return degrees;
}

bool IsWkt(std::string_view text) {
  if (text.starts_with("SRID=")) return true;
  const std::string start = AsciiLower(text.substr(0, 20));
  const auto starts_with = [&](std::string_view kind) { return start.starts_with(kind); };
  return start.find('(') != std::string::npos &&
         std::ranges::any_of(std::array{"point", "multi", "linestring", "polygon"}, starts_with) &&
         text.ends_with(')') && std::ranges::any_of(text, IsDigit);
}

std::optional<std::pair<std::string_view, std::string_view>> SplitPoint(std::string_view text,
                                                                        Axis first_of_pair) {
  if (IsWkt(text)) {
    text = WithoutSrid(text);
    const std::size_t open = text.find('(');
    const std::string kind = AsciiLower(Trim(text.substr(0, open)));
    if (open == std::string_view::npos || (kind != "point" && !kind.starts_with("point ")))
      return std::nullopt;
    text = text.substr(open + 1, text.size() - open - 2);
    const std::string_view lon = TakeWord(text);
    return std::pair(TakeWord(text), lon);
  }
  if (text.size() > 2 && (text[0] == '(' || text[0] == '[')) text = text.substr(1, text.size() - 2);
  for (const std::string_view mark : {";", ", ", ",", " "}) {
    const std::size_t at = text.find(mark);
    if (at == std::string_view::npos || at != text.rfind(mark)) continue;
    // 50,9 is one number.
    if (mark == "," && text.find('.') == std::string_view::npos) return std::nullopt;
    const std::pair pair(Trim(text.substr(0, at)), Trim(text.substr(at + mark.size())));
    return first_of_pair == Axis::kLat ? pair : std::pair(pair.second, pair.first);
  }
  return std::nullopt;
}

}  // namespace pastdb::io
