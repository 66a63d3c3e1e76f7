#include "planner/plan/time_buckets.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <numeric>

#include "base/error.h"
#include "base/text.h"
#include "model/units.h"

namespace pastdb::planner {
namespace {

constexpr Micros kWeek = 7 * kDay;

// `length` is a week, which starts on Monday, or an even part of a day.
constexpr Micros StartOfSpan(Micros clock, Micros length) {
  constexpr Micros kAMonday = 4 * kDay;
  return kAMonday + (FloorDivide(clock - kAMonday, length) * length);
}

std::chrono::year_month_day DateOnTheClock(Micros clock) {
  return std::chrono::sys_days(std::chrono::days(FloorDivide(clock, kDay)));
}

template <typename Replace>
void ReplaceTimes(std::span<std::uint64_t> times, Replace replace) {
  for (std::uint64_t& time : times)
    time = static_cast<std::uint64_t>(replace(static_cast<Micros>(time)));
}

}  // namespace

Bucket::Size ParseBucketSize(std::string_view text, std::string_view what) {
  static constexpr auto kNamed =
      std::to_array<std::pair<std::string_view, Bucket::Size>>({{"minute", {kMinute}},
                                                                {"hour", {kHour}},
                                                                {"day", {kDay}},
                                                                {"week", {kWeek}},
                                                                {"month", {0, 1}},
                                                                {"year", {0, 12}}});
  for (const auto& [name, size] : kNamed) {
    if (name == text) return size;
  }
  const Micros length = !text.empty() && IsDigit(text[0]) ? ParseDuration(text, what) : 0;
  if (length > 0 && (kDay % length == 0 || length == kWeek)) return {length};
  FailInput(
      "{} must be 'minute', 'hour', 'day', 'week', 'month', 'year', or an even part of a day "
      "such as '15min', but is {}",
      Quoted(what), Quoted(text));
}

inline std::int32_t LocalCalendar::SteadyOffsetAt(Micros time) const {
  return offsets_.Get(static_cast<std::int32_t>(FloorDivide(time, kDay)), [&](std::int32_t day) {
    const auto offset = [&](int days) {
      return zone_.At(absl::FromUnixMicros((day + days) * kDay)).offset;
    };
    const int first = offset(-1);
    return offset(0) == first && offset(1) == first && offset(2) == first ? first : kChanging;
  });
}

inline Micros LocalCalendar::OffsetAt(Micros time) const {
  if (is_utc_) return 0;
  const std::int32_t steady = SteadyOffsetAt(time);
  return (steady != kChanging ? steady : zone_.At(absl::FromUnixMicros(time)).offset) * kSecond;
}

inline Micros LocalCalendar::TimeOf(Micros clock, Micros offset) const {
  if (const std::int32_t steady = SteadyOffsetAt(clock - offset); steady != kChanging)
    return clock - (steady * kSecond);
  return absl::ToUnixMicros(absl::FromCivil(absl::CivilSecond(1970) + (clock / kSecond), zone_));
}

void LocalCalendar::ToBucketStarts(Bucket::Size size, std::span<std::uint64_t> times) const {
  const auto truncate = [&](auto start_on_the_clock) {
    if (is_utc_) return ReplaceTimes(times, start_on_the_clock);
    ReplaceTimes(times, [&](Micros time) {
      const Micros offset = OffsetAt(time);
      const Micros start = start_on_the_clock(time + offset);
      // An hour repeated by a clock change is two buckets, but its day is one.
      const bool is_short = size.months == 0 && (size.length <= kHour || start % kSecond != 0);
      return std::max(kStartOfTime, is_short ? start - offset : TimeOf(start, offset));
    });
  };
  // Dividing by a constant is several times faster.
  if (size.length == kDay) return truncate([](Micros clock) { return StartOfSpan(clock, kDay); });
  if (size.length == kHour) return truncate([](Micros clock) { return StartOfSpan(clock, kHour); });
  if (size.months == 0)
    return truncate([&](Micros clock) { return StartOfSpan(clock, size.length); });
  truncate([&](Micros clock) -> Micros {
    const std::chrono::year_month_day date = DateOnTheClock(clock);
    const std::chrono::month first = size.months == 1 ? date.month() : std::chrono::January;
    return std::chrono::sys_days(date.year() / first / 1).time_since_epoch().count() * kDay;
  });
}

Micros LocalCalendar::EvenStep(Micros length, TimeRange times) const {
  // A zone's changes are listed for only 400 years after its last rule.
  constexpr Micros kListedUntil = 400 * 365 * kDay;
  if (!is_utc_ && times.to > kListedUntil) return 1;
  absl::TimeZone::CivilTransition change;
  for (absl::Time time = absl::FromUnixMicros(times.from);;) {
    length = std::gcd(length, zone_.At(time).offset * kSecond);
    if (!zone_.NextTransition(time, &change)) return length;
    time = zone_.At(change.to).trans;
    if (absl::ToUnixMicros(time) >= times.to) return length;
    length = std::gcd(length, absl::ToUnixMicros(time));
  }
}

void LocalCalendar::ToParts(TimePart::Unit unit, std::span<std::uint64_t> times) const {
  const auto take = [&](auto part) {
    ReplaceTimes(times, [&](Micros time) { return part(time + OffsetAt(time)); });
  };
  switch (unit) {
    case TimePart::Unit::kMinute:
      return take([](Micros clock) { return (clock - StartOfSpan(clock, kHour)) / kMinute; });
    case TimePart::Unit::kHour:
      return take([](Micros clock) { return (clock - StartOfSpan(clock, kDay)) / kHour; });
    case TimePart::Unit::kWeekday:
      return take([](Micros clock) { return 1 + ((clock - StartOfSpan(clock, kWeek)) / kDay); });
    case TimePart::Unit::kDay:
      return take([](Micros clock) { return static_cast<unsigned>(DateOnTheClock(clock).day()); });
    case TimePart::Unit::kMonth:
      return take(
          [](Micros clock) { return static_cast<unsigned>(DateOnTheClock(clock).month()); });
    case TimePart::Unit::kYear:
      return take([](Micros clock) { return static_cast<int>(DateOnTheClock(clock).year()); });
  }
}

}  // namespace pastdb::planner
