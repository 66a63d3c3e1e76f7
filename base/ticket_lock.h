#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace pastdb {

// A ticket lock: granted in FIFO order, and any thread may release it.
class TicketLock {
 public:
  void lock() {
    std::unique_lock lock(mutex_);
    const std::uint64_t ticket = issued_++;
    ended_.wait(lock, [&] { return serving_ == ticket; });
  }

  void unlock() {
    const std::scoped_lock lock(mutex_);
    ++serving_;
    ended_.notify_all();
  }

  // Only the lock's holder may call this.
  bool AnyWaiting() {
    const std::scoped_lock lock(mutex_);
    return issued_ > serving_ + 1;
  }

 private:
  std::mutex mutex_;
  std::condition_variable ended_;
  std::uint64_t issued_ = 0;
  std::uint64_t serving_ = 0;
};

}  // namespace pastdb
