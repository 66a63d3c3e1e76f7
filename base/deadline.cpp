#include "base/deadline.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>

namespace pastdb {
namespace {

constexpr Micros kShortestPause = kSecond / 100;
constexpr Micros kLongestPause = kSecond / 2;
constexpr Micros kCentury = 36'525 * kDay;

}  // namespace

Clock::time_point After(Micros duration) {
  if (duration > kCentury) return Clock::time_point::max();
  return Clock::now() + std::chrono::microseconds(std::max<Micros>(duration, 0));
}

void Sleep(const Deadline& deadline) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_until(lock, deadline.stop, deadline.until,
                                           [] { return false; });
}

bool Backoff::Pause(const Deadline& deadline) {
  // The clock's last digits spread out the clients that lost one server together.
  const Micros jitter = Now() % ((pause_ / 2) + 1);
  Sleep(deadline.AtMost(pause_ - jitter));
  pause_ = std::clamp(2 * pause_, kShortestPause, kLongestPause);
  return !deadline.IsOver();
}

}  // namespace pastdb
