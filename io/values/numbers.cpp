#include "io/values/numbers.h"

#include <algorithm>
#include <array>

#include "base/text.h"

namespace pastdb::io {
namespace {

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

bool TakeMark(std::string_view& text, std::string_view mark) {
  if (!text.starts_with(mark)) return false;
  text.remove_prefix(mark.size());
  return true;
}

}  // namespace

std::optional<std::string> PlainNumber(std::string_view text, DecimalMark mark) {
  const bool has_comma = mark == DecimalMark::kComma;
  const std::array<std::string_view, 7> groupers{
      has_comma ? "." : ",", " ", "'", "\u2019", "\u00A0", "\u202F", "\u2009"};
  std::string plain = TakeMark(text, "-") || TakeMark(text, "\u2212") ? "-" : "";
  const std::string_view first = TakeDigits(text);
  if (first.empty()) return std::nullopt;
  plain += first;
  const auto* grouper =
      std::ranges::find_if(groupers, [&](auto each) { return text.starts_with(each); });
  while (grouper != groupers.end() && TakeMark(text, *grouper)) {
    const std::string_view group = TakeDigits(text);
    if (group.size() != 3 || first.size() > 3 || first[0] == '0') return std::nullopt;
    plain += group;
  }
  if (TakeMark(text, has_comma ? "," : ".")) {
    const std::string_view fraction = TakeDigits(text);
    if (fraction.empty()) return std::nullopt;
    plain.append(".").append(fraction);
  }
  if (!text.empty() && text[0] != 'e' && text[0] != 'E') return std::nullopt;
  return plain.append(text);
}

bool IsInScientificForm(std::string_view key) {
  if (key.size() < 5 || !IsDigit(key[0]) || (key[1] != '.' && key[1] != ',' && key[1] != 'E'))
    return false;
  const std::size_t exponent = key.find_first_not_of("0123456789.,");
  return exponent < key.size() &&
         (key.substr(exponent).starts_with("E+") || key.substr(exponent).starts_with("e+"));
}

}  // namespace pastdb::io
