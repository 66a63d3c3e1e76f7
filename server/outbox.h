#pragma once

#include <condition_variable>
#include <cstddef>
#include <functional>
#include <mutex>
#include <stop_token>
#include <string>
#include <utility>

#include "base/deadline.h"

namespace pastdb::server {

// The frames queued for one connection. Thread-safe.
class Outbox {
 public:
  // `wake` is called when the outbox becomes non-empty, and must not block.
  void OnFilled(std::function<void()> wake) {
    const std::scoped_lock lock(mutex_);
    if (!is_closed()) wake_ = std::move(wake);
  }

  // Frames pushed after this are dropped, and the queries that watch closing() are cancelled.
  void Close() {
    OnFilled(nullptr);
    closing_.request_stop();
  }

  std::stop_token closing() const { return closing_.get_token(); }
  bool is_closed() const { return closing_.stop_requested(); }

  void Push(std::string frame) {
    const std::scoped_lock lock(mutex_);
    Add(std::move(frame));
  }

  // Pushes with backpressure, for results. Returns false on a stop request or at the deadline.
  bool PushWhenRoom(std::string frame, const Deadline& deadline) {
    constexpr std::size_t kFullBytes = 256 << 10;
    std::unique_lock lock(mutex_);
    const auto has_room = [&] { return bytes_.size() < kFullBytes; };
    if (!taken_.wait_until(lock, deadline.stop, deadline.until, has_room)) return false;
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

  // True if the peer sends requests without reading responses. Stop reading from it until it does.
  bool IsBackedUp() {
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

  std::stop_source closing_;
  std::mutex mutex_;  // Guards the members below.
  std::condition_variable_any taken_;
  std::function<void()> wake_;
  std::string bytes_;
};

}  // namespace pastdb::server
