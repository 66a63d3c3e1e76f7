#include "clients/files/property_types.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include <absl/strings/match.h>

#include "model/text.h"

namespace pastdb::files {
namespace {

constexpr std::array kNarrowestFirst{Type::kBoolean, Type::kInteger, Type::kDouble, Type::kTime};

constexpr unsigned Bit(Type type) { return 1U << static_cast<unsigned>(type); }

// 007 and +4912345 are codes, which would not come back from a number.
bool IsSpelledAsNumber(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  return !cell.empty() && cell[0] != '+' && (cell[0] != '0' || cell.size() == 1 || cell[1] == '.');
}

// Nor would a long run of digits, or a hex code such as 12E45, come back from a double.
bool SurvivesAsDouble(std::string_view cell) {
  constexpr std::size_t kExactDigits = 15;
  if (cell.find('.') != std::string_view::npos) return true;
  const std::size_t exponent = cell.find_first_of("eE");
  if (exponent == std::string_view::npos) return cell.size() <= kExactDigits;
  return exponent + 1 < cell.size() && !IsDigit(cell[exponent + 1]);
}

std::optional<std::uint64_t> WordOf(std::string_view cell, Type type, const TimeZone* zone) {
  const absl::string_view text(cell.data(), cell.size());
  if (type == Type::kBoolean) {
    if (absl::EqualsIgnoreCase(text, "true")) return 1;
    if (absl::EqualsIgnoreCase(text, "false")) return 0;
  } else if (type == Type::kInteger && IsSpelledAsNumber(cell)) {
    if (const auto number = ParseInteger(cell)) return *number;
  } else if (type == Type::kDouble && IsSpelledAsNumber(cell) && SurvivesAsDouble(cell)) {
    if (const auto number = ParseDouble(cell)) return std::bit_cast<std::uint64_t>(*number);
  } else if (type == Type::kTime) {
    ClockChanges uncounted;
    if (const auto time = ParseIsoTime(cell))
      return zone == nullptr ? time->micros : zone->Resolve(*time, uncounted);
  }
  return std::nullopt;
}

}  // namespace

void TypeSurvey::Add(std::string_view cell) {
  if (cell.empty()) return;
  any_ = true;
  for (const Type type : kNarrowestFirst) {
    if ((allowed_ & Bit(type)) != 0 && !WordOf(cell, type, nullptr)) allowed_ &= ~Bit(type);
  }
}

Type TypeSurvey::type() const {
  if (!any_) return Type::kAbsent;
  const auto* narrowest =
      std::ranges::find_if(kNarrowestFirst, [&](Type type) { return (allowed_ & Bit(type)) != 0; });
  return narrowest == kNarrowestFirst.end() ? Type::kText : *narrowest;
}

void AppendProperty(std::string_view cell, Type type, const TimeZone& zone, Column& column) {
  if (cell.empty()) return column.AppendWord(Type::kAbsent, 0);
  if (type == Type::kText) return column.AppendText(cell);
  if (const auto word = WordOf(cell, type, &zone)) return column.AppendWord(type, *word);
  TypeSurvey own;
  own.Add(cell);
  AppendProperty(cell, own.type() == type ? Type::kText : own.type(), zone, column);
}

}  // namespace pastdb::files
