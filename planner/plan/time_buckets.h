#pragma once

#include <string_view>

#include "model/time_zone.h"
#include "planner/plan/operators.h"

namespace pastdb::planner {

// Throws ErrorClass::kInput if `text` is not a bucket size.
Bucket::Size ParseBucketSize(std::string_view text, std::string_view what);

// Buckets times by the local clock and calendar of one time zone.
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
