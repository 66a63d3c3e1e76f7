#include "clients/files/time_format.h"

#include <algorithm>
#include <array>
#include <vector>

#include <absl/strings/str_replace.h>
#include <absl/time/time.h>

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

// Such as 2024030108 or 202403010830, which would also pass as seconds or milliseconds.
bool LooksLikeDigitsOfADate(std::string_view text) {
  return text.size() >= 10 && text.size() <= 17 &&
         (text.starts_with("19") || text.starts_with("20")) &&
         ParseIsoTime(fmt::format("{}-{}-{}T{}", text.substr(0, 4), text.substr(4, 2),
                                  text.substr(6, 2), text.substr(8, 2)));
}

bool HasAny(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(
      parts, [&](std::string_view part) { return text.find(part) != std::string_view::npos; });
}

// For a value such as 20/03/2021 00:22, the pattern that reads it day first.
std::optional<std::string> DayFirstPattern(std::string_view text) {
  const std::size_t mark = text.find_first_of("/.-");
  if (mark < 1 || mark > 2 || !IsDigit(text[0])) return std::nullopt;
  constexpr auto kClocks = std::to_array<std::string_view>({"", " %H:%M", " %H:%M:%S"});
  const auto colons = std::min<std::size_t>(std::ranges::count(text, ':'), 2);
  return fmt::format("%d{0}%m{0}%Y{1}", text[mark], kClocks.at(colons));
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
  if (!HasAny(name, {"%Y", "%y", "%F", "%D", "%s"})) {
    FailInput(
        "--time-format is s, ms, us, ns or a strftime pattern with a year, such as "
        "'%d/%m/%Y %H:%M', but is {}",
        Quoted(name));
  }
  if (HasAny(name, {"%Z"})) {
    FailInput(
        "--time-format cannot read %Z, since zone abbreviations are ambiguous; spell the "
        "letters out in the pattern, and give --timezone");
  }
  // In Abseil's dialect, %E4Y takes exactly four digits and %E*S any fraction.
  format.pattern_ = absl::StrReplaceAll(std::string(name), {{"%%", "%%"},
                                                            {"%Y", "%E4Y"},
                                                            {"%F", "%E4Y-%m-%d"},
                                                            {"%S.%f", "%E*S"},
                                                            {"%S", "%E*S"},
                                                            {"%T", "%H:%M:%E*S"},
                                                            {"%f", "%E*f"},
                                                            {"%z", "%Ez"},
                                                            {"%:z", "%Ez"}});
  format.pattern_has_offset_ = HasAny(format.pattern_, {"%Ez", "%s"}) || name.ends_with("Z");
  return format;
}

TimeFormat TimeFormat::Detect(std::span<const std::string> samples) {
  if (std::ranges::all_of(samples, LooksLikeDigitsOfADate)) return {};
  for (const EpochUnit& unit : kEpochUnits) {
    TimeFormat format = Named(unit.name);
    format.guessed_ = true;
    const auto fitting = std::ranges::count_if(
        samples, [&](const std::string& text) { return format.Parse(text).has_value(); });
    if (fitting > 0 && 2 * static_cast<std::size_t>(fitting) >= samples.size()) return format;
  }
  return {};
}

std::optional<ParsedTime> TimeFormat::ParseEpoch(std::string_view text) const {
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
  const TimeRange allowed = guessed_ ? kLikelyTimes : TimeRange();
  if (nanos < __int128_t{allowed.from} * 1000 || nanos >= __int128_t{allowed.to} * 1000)
    return std::nullopt;
  const auto narrow = static_cast<std::int64_t>(nanos);  // Spares most times a slow division.
  return ParsedTime{narrow == nanos ? FloorDivide(narrow, 1000) : static_cast<Micros>(nanos / 1000),
                    true};
}

std::optional<ParsedTime> TimeFormat::Parse(std::string_view text) const {
  if (nanos_in_unit_ != 0) return ParseEpoch(text);
  if (pattern_.empty()) return ParseIsoTime(text);
  absl::Time time;
  if (!absl::ParseTime(pattern_, {text.data(), text.size()}, absl::UTCTimeZone(), &time, nullptr))
    return std::nullopt;
  const Micros micros = absl::ToUnixMicros(time);
  if (!TimeRange().Contains(micros)) return std::nullopt;
  return ParsedTime{micros, pattern_has_offset_};
}

std::string TimeFormat::Describe() const {
  if (nanos_in_unit_ != 0) return name_ + " since 1970";
  return pattern_.empty() ? "ISO 8601" : Printable(name_);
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
  if (const auto pattern = DayFirstPattern(text)) {
    return fmt::format(
        "{} may be day first or month first; give --time-format {}, or the same "
        "with %m before %d",
        Quoted(text), Quoted(*pattern));
  }
  if (text.find(':') <= 2) {
    return fmt::format("{} has no date; join two columns, as in --time date+clock", Quoted(text));
  }
  return fmt::format("{} is not a real date and time in ISO 8601; mend it, or give --time-format",
                     Quoted(text));
}

}  // namespace pastdb::files
