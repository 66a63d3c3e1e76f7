#include "io/values/spelled_time.h"

#include <algorithm>
#include <bit>
#include <chrono>

#include "base/error.h"
#include "base/text.h"
#include "io/values/date_fields.h"

namespace pastdb::io {
namespace {

namespace chrono = std::chrono;

using DateNumber = DateFields::Number;

constexpr std::array kOrders{DateOrder::kDayFirst, DateOrder::kMonthFirst, DateOrder::kYearFirst};

constexpr unsigned BitOf(DateOrder order) { return 1U << static_cast<unsigned>(order); }

// As in POSIX, 69 to 99 are of the last century.
std::optional<chrono::sys_days> DayOf(DateNumber year, int month, DateNumber day) {
  if (year.digits == 1 || day.digits > 2 || month > 12) return std::nullopt;
  if (year.digits == 2) year.value += year.value < 69 ? 2000 : 1900;
  const auto date = chrono::year(year.value) / month / day.value;
  return date.ok() ? std::optional<chrono::sys_days>(date) : std::nullopt;
}

bool NeedsOrder(const DateFields& fields) {
  return fields.count == 3 && fields.numbers[0].digits < 4;
}

std::optional<chrono::sys_days> DayOf(const DateFields& fields, std::optional<DateOrder> order) {
  const auto& [first, second, third] = fields.numbers;
  if (fields.named_month != 0 && fields.count == 2) {
    const bool year_leads =
        first.digits == 4 || (order == DateOrder::kYearFirst && second.digits < 4);
    return year_leads ? DayOf(first, fields.named_month, second)
                      : DayOf(second, fields.named_month, first);
  }
  if (fields.count != 3 || second.digits > 2) return std::nullopt;
  if (!NeedsOrder(fields) || order == DateOrder::kYearFirst)
    return DayOf(first, second.value, third);
  if (!order) return std::nullopt;
  return order == DateOrder::kDayFirst ? DayOf(third, second.value, first)
                                       : DayOf(third, first.value, second);
}

// Rewrites ISO's week dates (2024-W11-3) and ordinal dates (2024-073) as calendar dates.
std::optional<std::string> WithMonthAndDay(std::string_view text) {
  const std::string_view date = text.substr(0, text.find_first_of("T "));
  const auto number = [&](std::size_t at, std::size_t digits) {
    const std::string_view part = date.substr(at, digits);
    return std::ranges::all_of(part, IsDigit) ? static_cast<int>(*ParseInteger(part)) : 0;
  };
  if ((date.size() != 8 && date.size() != 10) || date[4] != '-') return std::nullopt;
  const chrono::year year(number(0, 4));
  chrono::sys_days day;
  if (date.size() == 8) {
    if (number(5, 3) < 1 || number(5, 3) > (year.is_leap() ? 366 : 365)) return std::nullopt;
    day = chrono::sys_days(year / 1 / 1) + chrono::days(number(5, 3) - 1);
  } else {
    if (date[5] != 'W' || date[8] != '-' || number(9, 1) < 1 || number(9, 1) > 7)
      return std::nullopt;
    // A week is of the year that its Thursday is in.
    const auto thursday =
        chrono::sys_days(year / 1 / chrono::Thursday[1]) + chrono::weeks(number(6, 2) - 1);
    if (chrono::year_month_day(thursday).year() != year) return std::nullopt;
    day = thursday + chrono::days(number(9, 1) - 4);
  }
  return FormatTime(day.time_since_epoch().count() * kDay)
      .substr(0, 10)
      .append(text.substr(date.size()));
}

}  // namespace

std::optional<ParsedTime> ParseSpelledTime(std::string_view text, std::optional<DateOrder> order) {
  const std::optional<std::string> rewritten = WithMonthAndDay(text);
  const std::optional<DateFields> fields = ScanDate(rewritten ? *rewritten : text);
  const auto day = fields ? DayOf(*fields, order) : std::nullopt;
  if (!day) return std::nullopt;
  const Micros micros = (day->time_since_epoch().count() * kDay) + fields->clock.value_or(0) -
                        fields->offset.value_or(0);
  if (!TimeRange().Contains(micros)) return std::nullopt;
  return ParsedTime{micros, fields->offset.has_value()};
}

bool IsClock(std::string_view text) {
  const std::optional<DateFields> fields = ScanDate(text);
  return fields && fields->clock && fields->count == 0 && fields->named_month == 0;
}

void OrderInference::Add(std::string_view text) {
  const std::optional<DateFields> fields = ScanDate(text);
  if (!fields || !NeedsOrder(*fields)) return;
  OrderInference one;
  one.allowed_ = 0;
  for (const DateOrder order : kOrders) one.allowed_ |= DayOf(*fields, order) ? BitOf(order) : 0;
  if (one.allowed_ == 0) return;  // A bad row, under any order.
  // Only ISO's hyphen is in use after a short year, and even then it is rare.
  if (fields->separator != '-' && one.allowed_ != BitOf(DateOrder::kYearFirst))
    one.allowed_ &= ~BitOf(DateOrder::kYearFirst);
  if (example_.empty()) one.example_ = text;
  const auto& numbers = fields->numbers;
  one.ends_ = {Range{numbers[0].value, numbers[0].value},
               Range{numbers[2].value, numbers[2].value}};
  one.has_two_readings_ = numbers[0].value != numbers[1].value;
  Add(one);
}

void OrderInference::Add(const OrderInference& other) {
  allowed_ &= other.allowed_;
  has_two_readings_ |= other.has_two_readings_;
  if (example_.empty()) example_ = other.example_;
  for (std::size_t i = 0; i < ends_.size(); ++i) {
    ends_.at(i) = {std::min(ends_.at(i).least, other.ends_.at(i).least),
                   std::max(ends_.at(i).most, other.ends_.at(i).most)};
  }
}

// If either end of the dates could be the year, the year is the end that varies less.
unsigned OrderInference::Likely() const {
  constexpr unsigned kYearFirst = BitOf(DateOrder::kYearFirst);
  constexpr int kClearlyMore = 5;
  unsigned likely = allowed_;
  if (!has_two_readings_ && (likely & BitOf(DateOrder::kDayFirst)) != 0)
    likely &= ~BitOf(DateOrder::kMonthFirst);
  if ((likely & kYearFirst) == 0 || likely == kYearFirst) return likely;
  const int first = ends_[0].most - ends_[0].least;
  const int last = ends_[1].most - ends_[1].least;
  if (last <= 1 && first >= last + kClearlyMore) return likely & ~kYearFirst;
  return first <= 1 && last >= first + kClearlyMore ? kYearFirst : likely;
}

std::optional<DateOrder> OrderInference::Settled() const {
  if (!needs_order() || !std::has_single_bit(Likely())) return std::nullopt;
  return static_cast<DateOrder>(std::countr_zero(Likely()));
}

bool OrderInference::IsFinal() const { return std::popcount(allowed_) <= 1; }

std::string OrderInference::Ambiguity() const {
  if (allowed_ == 0) {
    return "some of its dates can only be day first, and others only month first or year first; "
           "split the file, or give the --time-format day-first or month-first of the good rows";
  }
  std::string orders;
  for (std::size_t i = 0; i < kOrders.size(); ++i) {
    if ((Likely() & BitOf(kOrders.at(i))) != 0)
      orders.append(orders.empty() ? "" : " or ").append(kDateOrderNames.at(i));
  }
  return fmt::format("no date shows how {} is meant; give --time-format {}", Quoted(example_),
                     orders);
}

}  // namespace pastdb::io
