#pragma once

#include <algorithm>

#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// How long a write waits to be taken or to show, from now. While every node is up the rounds are
// only slow, and that time does not count towards a failover.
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
