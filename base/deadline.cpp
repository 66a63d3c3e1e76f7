#include "base/deadline.h"

#include <array>
#include <cerrno>
#include <climits>
#include <condition_variable>
#include <mutex>

#include <poll.h>
#include <sys/eventfd.h>

#include "base/error.h"
#include "base/file_descriptor.h"

namespace pastdb {
namespace {

constexpr Micros kShortestPause = kSecond / 100;
constexpr Micros kLongestPause = kSecond / 2;
constexpr Micros kCentury = 36'525 * kDay;

int MillisUntil(Clock::time_point time) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(time - Clock::now());
  return static_cast<int>(std::clamp<std::int64_t>(left.count(), 0, INT_MAX));
}

[[noreturn]] void FailToWait() {
  Fail(ErrorClass::kRetry, "cannot wait for the server: {}; close some files or free some memory",
       SystemErrorText());
}

}  // namespace

Clock::time_point After(Micros duration) {
  if (duration > kCentury) return Clock::time_point::max();
  return Clock::now() + std::chrono::microseconds(std::max<Micros>(duration, 0));
}

bool Await(int descriptor, int events, const Deadline& deadline) {
  const bool stoppable = deadline.stop.stop_possible();
  const FileDescriptor alarm(stoppable ? eventfd(0, EFD_CLOEXEC) : -1);
  if (stoppable && !alarm.is_open()) FailToWait();
  const std::stop_callback ring(deadline.stop, [&] { eventfd_write(alarm.get(), 1); });

  std::array<pollfd, 2> files{
      {{descriptor, static_cast<short>(events), 0}, {alarm.get(), POLLIN, 0}}};
  while (!deadline.IsOver()) {
    if (poll(files.data(), files.size(), MillisUntil(deadline.until)) < 0 && errno != EINTR) {
      FailToWait();
    }
    if (files[0].revents != 0) return true;
  }
  return false;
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
