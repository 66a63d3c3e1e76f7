#include "planner/plan/time_buckets.h"

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "model/units.h"

namespace pastdb::planner {
namespace {

constexpr Micros kWeek = 7 * kDay;
constexpr absl::CivilSecond kCivilEpoch(1970);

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

Micros TimeBuckets::StartOnTheClock(Micros clock) const {
  constexpr Micros kAMonday = 4 * kDay;
  if (size_.months == 0)
    return kAMonday + (FloorDivide(clock - kAMonday, size_.length) * size_.length);
  const absl::CivilMonth month(kCivilEpoch + FloorDivide(clock, kSecond));
  return (absl::CivilSecond(month - ((month.month() - 1) % size_.months)) - kCivilEpoch) * kSecond;
}

Micros TimeBuckets::StartOf(Micros time) const {
  if (is_utc_) return StartOnTheClock(time);
  const Micros offset = zone_.At(absl::FromUnixMicros(time)).offset * kSecond;
  const Micros start = StartOnTheClock(time + offset);
  // An hour repeated by a clock change is two buckets, but its day is one.
  const bool is_short = size_.months == 0 && (size_.length <= kHour || start % kSecond != 0);
  return std::max(kStartOfTime, is_short ? start - offset
                                         : absl::ToUnixMicros(absl::FromCivil(
                                               kCivilEpoch + (start / kSecond), zone_)));
}

}  // namespace pastdb::planner
