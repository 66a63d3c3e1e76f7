#pragma once

#include <algorithm>

#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// Bounds how long a write waits to be logged or to become visible. Time during which every node is
// up does not count, since rounds are then only slow.
class WriteWait {
 public:
  bool GoesOn(bool is_only_slow) {
    if (is_only_slow) failed_over_ = After(limits::kFailoverTime);
    return Clock::now() < std::min(failed_over_, stalled_);
  }

 private:
  Clock::time_point failed_over_ = After(limits::kFailoverTime);
  Clock::time_point stalled_ = After(limits::kStalledTime);
};

}  // namespace pastdb::cluster
