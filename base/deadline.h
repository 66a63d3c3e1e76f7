#pragma once

#include <chrono>
#include <stop_token>

#include "base/clock.h"

namespace pastdb {

using Clock = std::chrono::steady_clock;

// A duration too long for the clock means never.
Clock::time_point After(Micros duration);

// How long a blocking call may wait: until a time, or until another thread asks it to stop.
struct Deadline {
  Clock::time_point until = Clock::time_point::max();
  std::stop_token stop;

  bool IsOver() const { return stop.stop_requested() || Clock::now() >= until; }
  Deadline AtMost(Micros duration) const { return {std::min(until, After(duration)), stop}; }
};

// Returns when the deadline has passed, or a stop is requested.
void Sleep(const Deadline& deadline);

// Exponential backoff with jitter, between attempts at something that keeps failing.
class Backoff {
 public:
  // False if the deadline is over.
  bool Pause(const Deadline& deadline);

 private:
  Micros pause_ = 0;
};

}  // namespace pastdb
