#pragma once

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// Lets a node wait until acknowledged writes are visible. Each waiter takes a ticket, and the node
// reports its last ticket before the log shards are cut. That round then contains every write that
// any node had acknowledged when the ticket was taken.
class Visibility {
 public:
  std::uint64_t Ask() {
    const std::scoped_lock lock(mutex_);
    return ++asked_;
  }

  bool Await(std::uint64_t position, const Deadline& deadline, absl::FunctionRef<void()> hurry) {
    std::unique_lock lock(mutex_);
    if (visible_ >= position) return true;
    const bool is_news = position > wanted_;
    wanted_ = std::max(wanted_, position);
    lock.unlock();
    if (is_news) hurry();
    lock.lock();
    return shown_.wait_until(lock, deadline.stop, deadline.until,
                             [&] { return visible_ >= position; });
  }

  void AddTo(Report& report) const {
    const std::scoped_lock lock(mutex_);
    report.asked = asked_;
    if (asked_ > visible_)
      report.need = std::max(report.need, wanted_ > visible_ ? Need::kNow : Need::kSoon);
  }

  void Show(std::uint64_t position) {
    const std::scoped_lock lock(mutex_);
    visible_ = std::max(visible_, position);
    shown_.notify_all();
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable_any shown_;
  std::uint64_t asked_ = 0;
  std::uint64_t wanted_ = 0;
  std::uint64_t visible_ = 0;
};

}  // namespace pastdb::cluster
