#include "clients/files/time_format.h"

#include <algorithm>
#include <array>
#include <vector>

#include "model/digits.h"
#include "model/error.h"
#include "model/text.h"

namespace pastdb::files {
namespace {

struct EpochUnit {
  std::string_view name;
  std::int64_t nanos;
};
constexpr auto kEpochUnits =
    std::to_array<EpochUnit>({{"s", 1'000'000'000}, {"ms", 1'000'000}, {"us", 1000}, {"ns", 1}});

// From 1973 to 2128: narrow enough that at most one unit fits a number.
constexpr TimeRange kLikelyTimes{100'000'000 * kSecond, 5'000'000'000 * kSecond};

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

// Patterns with the shape of a value such as 20/03/2021 00:22: one if its year comes first, and
// otherwise day first and month first.
std::vector<std::string> PatternsFor(std::string_view text) {
  const std::size_t mark = text.find_first_of("/.-");
  if ((mark != 1 && mark != 2 && mark != 4) || !IsDigit(text[0])) return {};
  constexpr auto kClocks = std::to_array<std::string_view>({"", " %H:%M", " %H:%M:%S"});
  const std::string_view clock =
      kClocks.at(std::min<std::size_t>(std::ranges::count(text, ':'), 2));
  if (mark == 4) return {fmt::format("%Y{0}%m{0}%d{1}", text[mark], clock)};
  return {fmt::format("%d{0}%m{0}%Y{1}", text[mark], clock),
          fmt::format("%m{0}%d{0}%Y{1}", text[mark], clock)};
}

}  // namespace

TimeFormat TimeFormat::Named(std::string_view name) {
  TimeFormat format;
  format.name_ = name;
  if (const auto* unit = std::ranges::find(kEpochUnits, name, &EpochUnit::name);
      unit != kEpochUnits.end()) {
    format.nanos_in_unit_ = unit->nanos;
    return format;
  }
  format.pattern_.emplace(name);
  return format;
}

TimeFormat TimeFormat::Detect(std::span<const std::string> samples) {
  const auto fitting = [&](const TimeFormat& format) {
    return static_cast<std::size_t>(std::ranges::count_if(
        samples, [&](const std::string& text) { return format.Parse(text).has_value(); }));
  };
  if (std::ranges::all_of(samples, LooksLikeDigitsOfADate) || 2 * fitting({}) >= samples.size())
    return {};
  for (const EpochUnit& unit : kEpochUnits) {
    TimeFormat format = Named(unit.name);
    format.guessed_ = true;
    if (2 * fitting(format) >= samples.size()) return format;
  }
  std::vector<std::string> patterns = PatternsFor(samples.front());
  std::erase_if(patterns, [&](const std::string& pattern) {
    return fitting(Named(pattern)) < samples.size();
  });
  return patterns.size() == 1 ? Named(patterns[0]) : TimeFormat();
}

std::optional<ParsedTime> TimeFormat::ParseEpoch(std::string_view text) const {
  const TimeRange allowed = guessed_ ? kLikelyTimes : TimeRange();
  // kNotDigits overflows too.
  if (std::int64_t nanos = 0; !__builtin_mul_overflow(ParseDigits(text), nanos_in_unit_, &nanos)) {
    if (!allowed.Contains(nanos / 1000)) return std::nullopt;
    return ParsedTime{nanos / 1000, true};
  }
  const std::size_t dot = std::min(text.find('.'), text.size());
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
  return pattern_ ? pattern_->Parse(text) : ParseIsoTime(text);
}

std::string TimeFormat::Describe() const {
  if (nanos_in_unit_ != 0) return name_ + " since 1970";
  return pattern_ ? Printable(name_) : "ISO 8601";
}

std::string TimeFormat::Complaint(std::string_view text) const {
  if (text.empty()) return "the time is empty";
  if (guessed_ && ParseDouble(text)) {
    return fmt::format(
        "{} is an unlikely time in {}, the unit of the first rows; if it is right, "
        "give --time-format {}",
        Quoted(text), Describe(), name_);
  }
  if (!name_.empty())
    return fmt::format("{} is not a time in the format {}", Quoted(text), Quoted(Describe()));
  if (ParseDouble(text)) {
    return fmt::format(
        "cannot tell what time {} means; give --time-format s, ms, us, ns or a "
        "pattern such as '%Y%m%d%H%M%S'",
        Quoted(text));
  }
  if (const std::vector<std::string> patterns = PatternsFor(text); patterns.size() == 2) {
    return fmt::format(
        "cannot tell if {} is day first or month first; give a --time-format like {} or {}",
        Quoted(text), Quoted(patterns[0]), Quoted(patterns[1]));
  }
  if (text.find(':') <= 2) {
    return fmt::format("{} has no date; join two columns, as in --time date+clock", Quoted(text));
  }
  return fmt::format("{} is not a real date and time in ISO 8601; mend it, or give --time-format",
                     Quoted(text));
}

}  // namespace pastdb::files
