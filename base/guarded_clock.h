#pragma once

#include <algorithm>

#include "base/clock.h"

namespace pastdb {

// Wall-clock time for code that deletes data by age. The system clock is trusted at construction.
// After that, Now() stays within an hour of the real elapsed time, however far the system clock
// jumps.
class GuardedClock {
 public:
  static constexpr Micros kMostDrift = kHour;

  struct Reading {
    Micros time_of_day = 0;
    Micros since_boot = 0;
  };

  static Reading ReadSystem();

  explicit GuardedClock(Reading start = ReadSystem())
      : boot_(start.time_of_day - start.since_boot) {}

  Micros Now(Reading reading = ReadSystem()) const {
    const Micros expected = boot_ + reading.since_boot;
    return std::clamp(reading.time_of_day, expected - kMostDrift, expected + kMostDrift);
  }

  bool HasJumped(Reading reading = ReadSystem()) const {
    return Now(reading) != reading.time_of_day;
  }

 private:
  Micros boot_;
};

}  // namespace pastdb
