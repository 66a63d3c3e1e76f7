#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "executor/base/context.h"
#include "executor/traces/speed_limit.h"

namespace pastdb::executor {

// Two edges of one object that are too far apart for the time between them.
struct ClonePair {
  LocationId from = 0;
  Micros from_time = 0;
  LocationId to = 0;
  Micros to_time = 0;
};

// Searches traces for a ClonePair. Not thread-safe.
class CloneFinder {
 public:
  CloneFinder(Context& context, const planner::Clones& op);

  // The time in which an object can travel between any two locations of the database.
  Micros long_enough() const { return long_enough_; }

  const SpeedLimit& limit() const { return limit_; }

  std::optional<ClonePair> Find(const storage::Edges& trace);

 private:
  const storage::Edges& WithCoordinates(const storage::Edges& trace);
  std::optional<ClonePair> FindAnyPair(const storage::Edges& trace) const;

  Context& context_;
  const storage::LocationTable& locations_;
  double speed_;
  SpeedLimit limit_;
  Micros long_enough_;
  storage::Edges placed_;
};

}  // namespace pastdb::executor
