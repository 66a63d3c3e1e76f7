#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <functional>
#include <mutex>
#include <stop_token>
#include <string>
#include <utility>

namespace pastdb::server {

// The frames that wait to be written to one connection. Safe on any number of threads.
class Outbox {
 public:
  // Is called when there is something to take, and must not wait.
  void OnFilled(std::function<void()> wake) {
    const std::scoped_lock lock(mutex_);
    wake_ = std::move(wake);
  }

  // From now on frames are dropped.
  void Close() { OnFilled(nullptr); }

  void Push(std::string frame) {
    const std::scoped_lock lock(mutex_);
    Add(std::move(frame));
  }

  // For results, which could otherwise pile up. False if it is stopped or the deadline comes first.
  bool PushWhenRoom(std::string frame, const std::stop_token& stop,
                    std::chrono::steady_clock::time_point deadline) {
    constexpr std::size_t kFullBytes = 256 << 10;
    std::unique_lock lock(mutex_);
    if (!taken_.wait_until(lock, stop, deadline, [&] { return bytes_.size() < kFullBytes; }))
      return false;
    Add(std::move(frame));
    return true;
  }

  std::string Take() {
    const std::scoped_lock lock(mutex_);
    taken_.notify_all();
    return std::exchange(bytes_, {});
  }

  bool IsEmpty() {
    const std::scoped_lock lock(mutex_);
    return bytes_.empty();
  }

  // The peer asks without reading the answers, and should not be listened to until it does.
  bool IsJammed() {
    constexpr std::size_t kJammedBytes = 2 << 20;
    const std::scoped_lock lock(mutex_);
    return bytes_.size() >= kJammedBytes;
  }

 private:
  void Add(std::string frame) {
    if (!wake_) return;
    if (bytes_.empty()) {
      bytes_ = std::move(frame);
      wake_();
    } else {
      bytes_ += frame;
    }
  }
  std::mutex mutex_;  // Guards the rest.
  std::condition_variable_any taken_;
  std::function<void()> wake_;
  std::string bytes_;
};

}  // namespace pastdb::server
