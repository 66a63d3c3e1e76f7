#include "server/event_loop.h"

#include <chrono>
#include <thread>
#include <utility>

#include "base/error.h"
#include "base/scheduling.h"

namespace pastdb::server {

void EventLoop::Run() {
  constexpr auto kCheckInterval = std::chrono::microseconds(500);
  constexpr int kQuietChecksBeforeSleep = 20;
  std::unique_lock lock(mutex_);
  for (int quiet_checks = 0; !has_ended_;) {
    if (needs_io_thread_) {
      try {
        workers_.Run([this] { RunIo(); });
        needs_io_thread_ = false;
      } catch (const Error&) {
        quiet_checks = 0;  // No thread can be started until a task ends.
      }
    }
    const std::uint64_t seen = tasks_begun_;
    watchdog_sleeps_ = quiet_checks >= kQuietChecksBeforeSleep;
    if (watchdog_sleeps_) {
      changed_.wait(lock);
    } else {
      changed_.wait_for(lock, kCheckInterval);
    }
    const bool is_quiet = tasks_begun_ == seen && !is_in_task_;
    quiet_checks = is_quiet ? quiet_checks + 1 : 0;
    if (tasks_begun_ == seen && std::exchange(is_in_task_, false)) needs_io_thread_ = true;
  }
}

void EventLoop::StartSoon(std::function<void()> task) {
  if (next_task_) return StartAside(std::move(task));
  next_task_ = std::move(task);
}

// A client's next request often comes sooner than a sleeping core would wake for it.
bool EventLoop::RunOneHandler() {
  while (std::chrono::steady_clock::now() < spin_until_) {
    if (io_.poll_one() > 0) return true;
    std::this_thread::yield();
  }
  return io_.run_one() > 0;
}

void EventLoop::RunIo() {
  constexpr int kHandlersBeforeATask = 32;
  constexpr auto kSpinTime = std::chrono::microseconds(100);
  while (RunOneHandler()) {
    if (!next_task_) continue;
    for (int i = 0; i < kHandlersBeforeATask && io_.poll_one() > 0; ++i) {
    }
    if (!RunInline(std::exchange(next_task_, nullptr))) return;
    spin_until_ = std::chrono::steady_clock::now() + kSpinTime;
  }
  const std::scoped_lock lock(mutex_);
  has_ended_ = true;
  changed_.notify_one();
}

bool EventLoop::RunInline(const std::function<void()>& task) {
  std::unique_lock lock(mutex_);
  const std::uint64_t number = ++tasks_begun_;
  is_in_task_ = true;
  if (std::exchange(watchdog_sleeps_, false)) changed_.notify_one();
  lock.unlock();
  task();
  lock.lock();
  if (tasks_begun_ != number || !std::exchange(is_in_task_, false)) return false;
  if (ThreadPriority() == Priority::kShort) return true;
  needs_io_thread_ = true;
  changed_.notify_one();
  return false;
}

}  // namespace pastdb::server
