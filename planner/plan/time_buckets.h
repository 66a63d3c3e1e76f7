#pragma once

#include <string_view>

#include "model/time_zone.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// Fails as bad input.
Bucket::Size ParseBucketSize(std::string_view text, std::string_view what);

// Cuts time by the clocks and the calendar of one zone.
class TimeBuckets {
 public:
  explicit TimeBuckets(const Bucket& op)
      : size_(op.size), is_utc_(op.zone == "UTC"), zone_(LoadZone(op.zone)) {}

  Micros StartOf(Micros time) const;

 private:
  Micros StartOnTheClock(Micros clock) const;

  Bucket::Size size_;
  bool is_utc_;
  absl::TimeZone zone_;
};

}  // namespace pastdb::planner
