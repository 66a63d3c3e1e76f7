#include "base/guarded_clock.h"

#include <ctime>

namespace pastdb {

// CLOCK_BOOTTIME, unlike the steady clock, keeps running while the machine is suspended.
GuardedClock::Reading GuardedClock::ReadSystem() {
  timespec since_boot{};
  clock_gettime(CLOCK_BOOTTIME, &since_boot);
  return {pastdb::Now(), (since_boot.tv_sec * kSecond) + (since_boot.tv_nsec / 1000)};
}

}  // namespace pastdb
