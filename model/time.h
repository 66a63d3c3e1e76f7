#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/clock.h"

namespace pastdb {

// The start of year 1 and the end of year 9999. Every stored time lies between them.
inline constexpr Micros kStartOfTime = -62'135'596'800 * kSecond;
inline constexpr Micros kEndOfTime = 253'402'300'800 * kSecond;

// A point in time, typed so that it cannot be mistaken for a number.
struct Instant {
  Micros micros = 0;

  auto operator<=>(const Instant&) const = default;
};

// from <= time < to.
struct TimeRange {
  Micros from = kStartOfTime;
  Micros to = kEndOfTime;

  bool empty() const { return from >= to; }
  bool Contains(Micros time) const { return from <= time && time < to; }
  bool Covers(TimeRange other) const { return from <= other.from && other.to <= to; }
  bool Overlaps(TimeRange other) const { return !Intersect(other).empty(); }
  TimeRange Intersect(TimeRange other) const {
    return {std::max(from, other.from), std::min(to, other.to)};
  }
  bool operator==(const TimeRange&) const = default;
};

// The times at most `reach` from `time`.
inline TimeRange Around(Micros time, Micros reach) { return {time - reach, time + reach + 1}; }

// Rounds down, also before 1970. `divisor` is positive.
constexpr std::int64_t FloorDivide(std::int64_t value, std::int64_t divisor) {
  return (value / divisor) - (value % divisor < 0 ? 1 : 0);
}

struct ParsedTime {
  Micros micros = 0;  // Read as UTC if the text has no offset.
  bool has_offset = false;
};

// Reads an ISO 8601 date with an optional clock and offset. Digits past the microsecond are cut.
std::optional<ParsedTime> ParseIsoTime(std::string_view text);

// Reads a time in a query: ISO text down to a bare year, in UTC unless it has an offset.
std::optional<Instant> ParseInstant(std::string_view text);

// 2010-10-12T00:21:28Z, with 3 or 6 decimals only when needed.
std::string FormatTime(Micros time);

}  // namespace pastdb
