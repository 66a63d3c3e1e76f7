#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/integer_cache.h"
#include "model/time_zone.h"
#include "planner/plan/place_operators.h"

namespace pastdb::planner {

// Throws ErrorClass::kInput if `text` is not a bucket size.
Bucket::Size ParseBucketSize(std::string_view text, std::string_view what);

// The clocks and calendar of one time zone. Times may come in any order, so it caches the zone's
// offset by day, and asks the zone's rules again only near a clock change. Thread-safe.
class LocalCalendar {
 public:
  explicit LocalCalendar(const std::string& zone) : is_utc_(zone == "UTC"), zone_(LoadZone(zone)) {}

  // Each replaces every time, which is in microseconds.
  void ToBucketStarts(Bucket::Size size, std::span<std::uint64_t> times) const;
  void ToParts(TimePart::Unit unit, std::span<std::uint64_t> times) const;

  // The longest step of time from 1970, among those that divide `length`, such that within `times`
  // the clocks never change or pass a multiple of `length` in the middle of a step.
  Micros EvenStep(Micros length, TimeRange times) const;

 private:
  static constexpr std::int32_t kChanging = INT32_MAX;

  // In seconds, or kChanging if the clocks change on that day of UTC or the next to either side.
  std::int32_t SteadyOffsetAt(Micros time) const;
  Micros OffsetAt(Micros time) const;

  // The first time at which the clocks show `clock`, or skip it. `offset` is that of a time nearby.
  Micros TimeOf(Micros clock, Micros offset) const;

  bool is_utc_;
  absl::TimeZone zone_;
  IntegerCache offsets_;
};

}  // namespace pastdb::planner
