#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "io/values/spelled_time.h"
#include "io/values/time_pattern.h"

namespace pastdb::io {

// How one column spells its times.
class TimeFormat {
 public:
  // ISO 8601, and any other spelling that needs no order of day and month.
  TimeFormat() = default;

  // s, ms, us, ns, serial, one of kDateOrderNames, or a strftime pattern.
  static TimeFormat Named(std::string_view name);

  // For an order that was inferred from the column's dates.
  static TimeFormat InOrder(DateOrder order);

  // For samples that are numbers, the one unit that fits them. Otherwise the default format.
  static TimeFormat Detect(std::span<const std::string> samples);

  std::optional<ParsedTime> Parse(std::string_view text) const;

  // The instant that lies so many units after 1970. None unless IsEpoch and the instant is in
  // range.
  [[gnu::always_inline]] std::optional<Micros> FromCount(std::uint64_t count) const {
    std::int64_t nanos = 0;
    if (!IsEpoch() || __builtin_mul_overflow(count, nanos_in_unit_, &nanos)) return std::nullopt;
    return EpochRange().Contains(nanos / 1000) ? std::optional(nanos / 1000) : std::nullopt;
  }

  // The argument of Named, or empty for the default format.
  const std::string& name() const { return name_; }
  std::optional<DateOrder> order() const { return order_; }
  bool IsEpoch() const { return nanos_in_unit_ != 0; }
  std::string Describe() const;

  // Why Parse refused `text`, and what to do.
  std::string ErrorFor(std::string_view text) const;

  // Whether `text` shows that the order was guessed wrongly for some of the rows.
  bool Contradicts(std::string_view text) const;

  // A warning if the given unit makes `text` an unlikely time, and another unit would not.
  std::optional<std::string> UnitWarning(std::string_view text) const;

 private:
  // From 1973 to 2128: narrow enough that at most one unit fits a number.
  static constexpr TimeRange kLikelyTimes{100'000'000 * kSecond, 5'000'000'000 * kSecond};

  static std::optional<std::string_view> LikelyUnitOf(std::string_view text);
  TimeRange EpochRange() const { return guessed_ ? kLikelyTimes : TimeRange(); }
  std::optional<ParsedTime> ParseEpoch(std::string_view text) const;
  std::optional<ParsedTime> ParseSerial(std::string_view text) const;

  std::string name_;
  std::optional<TimePattern> pattern_;
  std::optional<DateOrder> order_;
  std::int64_t nanos_in_unit_ = 0;
  bool is_serial_ = false;
  bool guessed_ = false;  // If so, a time far from the present is refused as another unit.
};

}  // namespace pastdb::io
