#pragma once

#include <condition_variable>
#include <mutex>

#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// One node's claim on the cluster's turn to write, which the coordinator grants to one node at a
// time. The turn keeps quick writing queries from starving a slow one. It is not needed for safety:
// two nodes may hold it during a failover, and LogShards then refuses one of their edits.
// Thread-safe, for one claimant at a time.
class WriteTurn {
 public:
  // The claim lasts until End, even if the deadline passes first.
  bool Await(const Deadline& deadline, absl::FunctionRef<void()> hurry) {
    std::unique_lock lock(mutex_);
    if (state_ == Turn::kUnwanted) {
      state_ = Turn::kWanted;
      lock.unlock();
      hurry();
      lock.lock();
    }
    return granted_.wait_until(lock, deadline.stop, deadline.until,
                               [&] { return state_ == Turn::kHeld; });
  }

  void Grant() {
    const std::scoped_lock lock(mutex_);
    if (state_ == Turn::kWanted) state_ = Turn::kHeld;
    granted_.notify_all();
  }

  void End() {
    const std::scoped_lock lock(mutex_);
    state_ = Turn::kUnwanted;
  }

  Turn state() const {
    const std::scoped_lock lock(mutex_);
    return state_;
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable_any granted_;
  Turn state_ = Turn::kUnwanted;
};

}  // namespace pastdb::cluster
