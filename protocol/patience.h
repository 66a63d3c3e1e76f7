#pragma once

#include <chrono>
#include <stop_token>

#include "model/time.h"

namespace pastdb::protocol {

using Clock = std::chrono::steady_clock;

// A duration too long for the clock means never.
Clock::time_point After(Micros duration);

// How long a blocking call may wait: until a time, or until another thread asks it to stop.
struct Patience {
  Clock::time_point until = Clock::time_point::max();
  std::stop_token stop;

  bool IsOver() const { return stop.stop_requested() || Clock::now() >= until; }
  Patience AtMost(Micros duration) const { return {std::min(until, After(duration)), stop}; }
};

// Waits for poll()'s `events` on a file. False if patience ran out first.
bool Await(int descriptor, int events, const Patience& patience);

// Returns when patience has run out.
void Sleep(const Patience& patience);

// Pauses that grow, between tries at something that keeps failing.
class Backoff {
 public:
  // False if patience has run out.
  bool Pause(const Patience& patience);

 private:
  Micros pause_ = 0;
};

}  // namespace pastdb::protocol
