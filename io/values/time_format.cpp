#include "io/values/time_format.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/digits.h"
#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {
namespace {

struct EpochUnit {
  std::string_view name;
  std::int64_t nanos;
};
constexpr auto kEpochUnits =
    std::to_array<EpochUnit>({{"s", 1'000'000'000}, {"ms", 1'000'000}, {"us", 1000}, {"ns", 1}});

// Digits such as 2024030108 or 240301083000, which would also pass as seconds or milliseconds.
bool LooksLikeDigitsOfADate(const std::string& text) {
  const auto is_date = [](std::string_view digits) {
    return ParseIsoTime(fmt::format("{}-{}-{}T{}", digits.substr(0, 4), digits.substr(4, 2),
                                    digits.substr(6, 2), digits.substr(8, 2)))
        .has_value();
  };
  if (text.size() < 10 || text.size() > 17) return false;
  if ((text.starts_with("19") || text.starts_with("20")) && is_date(text)) return true;
  return text[0] == '2' && is_date("20" + text);
}

constexpr std::string_view kSerial = "serial";

// A spreadsheet counts days from the last but one of 1899.
constexpr double kSerialOf1970 = 25'569;
constexpr double kSerialOf2050 = 54'789;

}  // namespace

std::optional<std::string_view> TimeFormat::LikelyUnitOf(std::string_view text) {
  const std::optional<double> number = ParseDouble(text);
  for (const EpochUnit& unit : kEpochUnits) {
    const double micros = number.value_or(0) * static_cast<double>(unit.nanos) / 1000;
    if (micros >= kLikelyTimes.from && micros < kLikelyTimes.to) return unit.name;
  }
  return std::nullopt;
}

TimeFormat TimeFormat::Named(std::string_view name) {
  TimeFormat format;
  format.name_ = name;
  if (const auto* unit = std::ranges::find(kEpochUnits, name, &EpochUnit::name);
      unit != kEpochUnits.end()) {
    format.nanos_in_unit_ = unit->nanos;
    return format;
  }
  if (const auto* order = std::ranges::find(kDateOrderNames, name);
      order != kDateOrderNames.end()) {
    format.order_ = static_cast<DateOrder>(order - kDateOrderNames.begin());
  } else if (name == kSerial) {
    format.is_serial_ = true;
  } else {
    format.pattern_.emplace(name);
  }
  return format;
}

TimeFormat TimeFormat::InOrder(DateOrder order) {
  TimeFormat format = Named(kDateOrderNames.at(static_cast<std::size_t>(order)));
  format.guessed_ = true;
  return format;
}

TimeFormat TimeFormat::Detect(std::span<const std::string> samples) {
  const auto fits_most = [&](const TimeFormat& format) {
    const auto fits = [&](const std::string& text) { return format.Parse(text).has_value(); };
    return 2 * std::ranges::count_if(samples, fits) >= std::ssize(samples);
  };
  if (std::ranges::all_of(samples, LooksLikeDigitsOfADate) || fits_most({})) return {};
  for (const std::string_view name : {kEpochUnits[0].name, kEpochUnits[1].name, kEpochUnits[2].name,
                                      kEpochUnits[3].name, kSerial}) {
    TimeFormat format = Named(name);
    format.guessed_ = true;
    if (fits_most(format)) return format;
  }
  return {};
}

std::optional<ParsedTime> TimeFormat::ParseSerial(std::string_view text) const {
  std::string number(text);
  std::ranges::replace(number, ',', '.');
  const std::optional<double> days = ParseDouble(number);
  // Spreadsheets take 1900 for a leap year, so their days before March 1900 are off.
  if (!days || *days < (guessed_ ? kSerialOf1970 : 61) ||
      *days >= (guessed_ ? kSerialOf2050 : 2'958'466))
    return std::nullopt;
  const double micros = (*days - kSerialOf1970) * kDay;
  // The roundest time that would be written with the same digits.
  const std::size_t decimals = number.size() - 1 - std::min(number.find('.'), number.size() - 1);
  const double slack = 0.5 * kDay / std::pow(10, std::min<std::size_t>(decimals, 10));
  for (const Micros unit : {kMinute, kSecond}) {
    const Micros rounded = std::llround(micros / static_cast<double>(unit)) * unit;
    if (std::abs(static_cast<double>(rounded) - micros) <= slack) return ParsedTime{rounded};
  }
  return ParsedTime{std::llround(micros / 1000) * 1000};
}

std::optional<ParsedTime> TimeFormat::ParseEpoch(std::string_view text) const {
  // kNotDigits is out of range too.
  if (const auto instant = FromCount(ParseDigits(text))) return ParsedTime{*instant, true};
  const TimeRange allowed = EpochRange();
  const std::size_t dot = std::min(text.find_first_of(".,"), text.size());
  const auto whole = ParseInteger(text.substr(0, dot));
  if (!whole) return std::nullopt;
  __int128_t nanos = __int128_t{*whole} * nanos_in_unit_;
  std::int64_t scale = text[0] == '-' ? -nanos_in_unit_ : nanos_in_unit_;
  for (const char digit : text.substr(std::min(dot + 1, text.size()))) {
    if (!IsDigit(digit)) return std::nullopt;
    scale /= 10;
    nanos += static_cast<__int128_t>(digit - '0') * scale;
  }
  if (nanos < __int128_t{allowed.from} * 1000 || nanos >= __int128_t{allowed.to} * 1000)
    return std::nullopt;
  const auto narrow = static_cast<std::int64_t>(nanos);  // Spares most times a slow division.
  return ParsedTime{narrow == nanos ? FloorDivide(narrow, 1000) : static_cast<Micros>(nanos / 1000),
                    true};
}

std::optional<ParsedTime> TimeFormat::Parse(std::string_view text) const {
  if (nanos_in_unit_ != 0) return ParseEpoch(text);
  if (pattern_) return pattern_->Parse(text);
  if (is_serial_) return ParseSerial(text);
  const std::optional<ParsedTime> iso = ParseIsoTime(text);
  return iso ? iso : ParseSpelledTime(text, order_);
}

std::string TimeFormat::Describe() const {
  if (nanos_in_unit_ != 0) return name_ + " since 1970";
  if (is_serial_) return "a spreadsheet's serial dates";
  if (order_) return name_ + " dates";
  return pattern_ ? Printable(name_) : "dates";
}

bool TimeFormat::Contradicts(std::string_view text) const {
  return order_ && guessed_ && !Parse(text) &&
         (ParseSpelledTime(text, DateOrder::kDayFirst) ||
          ParseSpelledTime(text, DateOrder::kMonthFirst));
}

std::optional<std::string> TimeFormat::UnitWarning(std::string_view text) const {
  const auto likely = IsEpoch() && !guessed_ ? LikelyUnitOf(text) : std::nullopt;
  if (!likely || likely == name_) return std::nullopt;
  const std::optional<ParsedTime> time = Parse(text);
  return fmt::format("{} in {} is {}; it looks like --time-format {}", Quoted(text), Describe(),
                     time ? FormatTime(time->micros) : "past the year 9999", *likely);
}

std::string TimeFormat::ErrorFor(std::string_view text) const {
  if (text.empty()) return "the time is empty";
  if (std::optional<std::string> warning = UnitWarning(text)) return std::move(*warning);
  if (guessed_ && !order_ && ParseDouble(text)) {
    return fmt::format(
        "{} is an unlikely time in {}, the unit of the first rows; if it is right, "
        "give --time-format {}",
        Quoted(text), Describe(), name_);
  }
  if (Contradicts(text))
    return fmt::format("{} is not {} as earlier dates are; split the file, or give --time-format",
                       Quoted(text), name_);
  if (!name_.empty() && !guessed_)
    return fmt::format("{} is not a time in the format {}", Quoted(text), Quoted(name_));
  if (ParseDouble(text)) {
    return fmt::format(
        "cannot tell what time {} means; give --time-format s, ms, us, ns, serial or a "
        "pattern such as '%Y%m%d%H%M%S'",
        Quoted(text));
  }
  if (IsClock(text))
    return fmt::format("{} has no date; join two columns, as in --time date+clock", Quoted(text));
  if (!order_ && (ParseSpelledTime(text, DateOrder::kDayFirst) ||
                  ParseSpelledTime(text, DateOrder::kMonthFirst)))
    return fmt::format(
        "{} is spelled unlike the first rows; give --time-format day-first or month-first",
        Quoted(text));
  return fmt::format(
      "{} is not a real date and time in a spelling that pastdb knows; fix it, or give "
      "--time-format",
      Quoted(text));
}

}  // namespace pastdb::io
