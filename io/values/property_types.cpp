#include "io/values/property_types.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include <absl/strings/match.h>

#include "base/text.h"

namespace pastdb::io {
namespace {

using enum Reading;

constexpr unsigned BitOf(Reading reading) { return 1U << static_cast<unsigned>(reading); }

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

// 1.2.24 may be a version, and 20240301 is a number.
bool IsSpelledAsTime(std::string_view cell) {
  const bool is_short = cell.size() <= 8 && cell.find('/') == std::string_view::npos;
  return !is_short && !std::ranges::all_of(cell, IsDigit);
}

std::optional<std::uint64_t> WordOf(std::string_view cell, Reading reading, const TimeZone* zone) {
  const absl::string_view text(cell.data(), cell.size());
  if (reading == kBoolean) {
    if (absl::EqualsIgnoreCase(text, "true")) return 1;
    if (absl::EqualsIgnoreCase(text, "false")) return 0;
  } else if (reading == kInteger && IsSpelledAsNumber(cell)) {
    if (const auto number = ParseInteger(cell)) return *number;
  } else if (reading == kDouble && IsSpelledAsNumber(cell) && SurvivesAsDouble(cell)) {
    if (const auto number = ParseDouble(cell)) return std::bit_cast<std::uint64_t>(*number);
  } else if (reading >= kPointInteger && reading <= kCommaDouble) {
    const auto plain =
        PlainNumber(cell, reading < kCommaInteger ? DecimalMark::kPoint : DecimalMark::kComma);
    if (plain) return WordOf(*plain, TypeOf(reading) == Type::kInteger ? kInteger : kDouble, zone);
  } else if (TypeOf(reading) == Type::kTime && IsSpelledAsTime(cell)) {
    std::optional<DateOrder> order;
    if (reading != kTime)
      order = reading == kDayFirstTime ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
    std::optional<ParsedTime> time = ParseIsoTime(cell);
    if (!time) time = ParseSpelledTime(cell, order);
    ClockChanges uncounted;
    if (time) return zone == nullptr ? time->micros : zone->Resolve(*time, uncounted);
  }
  return std::nullopt;
}

// The readings that accept every cell that `reading` accepts.
constexpr unsigned WiderThan(Reading reading) {
  if (reading == kInteger) return BitOf(kPointInteger) | BitOf(kCommaInteger);
  if (reading == kDouble) return BitOf(kPointDouble);
  return reading == kTime ? BitOf(kDayFirstTime) | BitOf(kMonthFirstTime) : 0;
}

// The readings that keep the value of a cell that has its own type.
unsigned ReadingsOfTyped(const Cell& cell) {
  constexpr std::int64_t kFirstLong = 1'000'000'000'000'000;  // As in SurvivesAsDouble.
  const auto from = [](Reading reading) { return BitOf(reading) | WiderThan(reading); };
  if (cell.type() == Type::kInteger) {
    const auto integer = static_cast<std::int64_t>(cell.word());
    const bool is_short = integer > -kFirstLong && integer < kFirstLong;
    return from(kInteger) | (is_short ? from(kDouble) | BitOf(kCommaDouble) : 0);
  }
  if (cell.type() == Type::kDouble) return from(kDouble);
  if (cell.type() == Type::kTime) return from(kTime);
  return cell.type() == Type::kBoolean ? from(kBoolean) : 0;
}

}  // namespace

Type TypeOf(Reading reading) {
  static constexpr std::array kTypes{Type::kBoolean, Type::kInteger, Type::kDouble, Type::kInteger,
                                     Type::kDouble,  Type::kInteger, Type::kDouble, Type::kTime,
                                     Type::kTime,    Type::kTime,    Type::kText,   Type::kAbsent};
  return kTypes.at(static_cast<std::size_t>(reading));
}

void TypeInference::Add(const Cell& cell) {
  if (cell.is_untyped()) return AddUntyped(cell.text());
  if (cell.type() == Type::kAbsent) return;
  any_ = true;
  allowed_ &= ReadingsOfTyped(cell);
}

void TypeInference::AddUntyped(std::string_view cell) {
  if (cell.empty()) return;
  any_ = true;
  for (unsigned untried = allowed_; untried != 0;) {
    const auto reading = static_cast<Reading>(std::countr_zero(untried));
    untried &= ~BitOf(reading);
    if (!WordOf(cell, reading, nullptr)) {
      allowed_ &= ~BitOf(reading);
    } else if (reading == kInteger && SurvivesAsDouble(cell)) {
      untried &= BitOf(kTime) | WiderThan(kTime);
    } else {
      untried &= ~WiderThan(reading);
    }
  }
}

std::optional<DecimalMark> TypeInference::decimal() const {
  if (Allows(kPointDouble) == Allows(kCommaDouble)) return std::nullopt;
  return Allows(kCommaDouble) ? DecimalMark::kComma : DecimalMark::kPoint;
}

Reading TypeInference::Settle(ValueDialect value_dialect) const {
  const auto first_of = [&](std::initializer_list<Reading> readings) {
    const auto* found = std::ranges::find_if(readings, [&](Reading each) { return Allows(each); });
    return found == readings.end() ? kText : *found;
  };
  if (!any_) return kEmpty;
  if (Allows(kDayFirstTime) || Allows(kMonthFirstTime)) {
    if (Allows(kTime) || Allows(kDayFirstTime) != Allows(kMonthFirstTime))
      return first_of({kTime, kDayFirstTime, kMonthFirstTime});
    if (value_dialect.order == DateOrder::kDayFirst) return kDayFirstTime;
    return value_dialect.order == DateOrder::kMonthFirst ? kMonthFirstTime : kText;
  }
  if (value_dialect.decimal == DecimalMark::kComma)
    return first_of({kBoolean, kInteger, kCommaInteger, kCommaDouble, kDouble});
  if (HasAmbiguousDecimal(value_dialect)) return kText;
  return first_of({kBoolean, kInteger, kDouble, kPointInteger, kPointDouble});
}

bool TypeInference::HasAmbiguousDecimal(ValueDialect value_dialect) const {
  if (value_dialect.decimal) return false;
  if (Allows(kDouble))
    return value_dialect.has_semicolons && Allows(kCommaInteger) && !Allows(kInteger);
  // Groups that are parted by spaces give the same integer under both marks.
  return Allows(kCommaDouble) && !Allows(kCommaInteger);
}

void AppendProperty(const Cell& cell, Reading reading, ValueDialect value_dialect,
                    const TimeZone& zone, Column& column) {
  if (!cell.is_untyped()) {
    if (cell.type() == Type::kText || (reading == kText && cell.type() != Type::kAbsent))
      return column.AppendText(cell.ToString());
    if (cell.type() == Type::kInteger && TypeOf(reading) == Type::kDouble &&
        (ReadingsOfTyped(cell) & BitOf(kDouble)) != 0)
      return column.AppendDouble(static_cast<double>(static_cast<std::int64_t>(cell.word())));
    return column.AppendWord(cell.type(), cell.word());
  }
  if (cell.text().empty()) return column.AppendWord(Type::kAbsent, 0);
  if (reading == kText) return column.AppendText(cell.text());
  if (const auto word = WordOf(cell.text(), reading, &zone))
    return column.AppendWord(TypeOf(reading), *word);
  TypeInference own;
  own.Add(cell);
  const Reading own_reading = own.Settle(value_dialect);
  AppendProperty(cell, own_reading == reading ? kText : own_reading, value_dialect, zone, column);
}

}  // namespace pastdb::io
