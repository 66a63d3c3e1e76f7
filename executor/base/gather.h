#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

#include "executor/base/operator.h"

namespace pastdb::executor {

// Merges the batches of several threads in morsel order. The first unfinished morsel pushes
// straight to the output. Later morsels park their batches, and block when too many bytes are
// parked. Morsels start in order, so the first is always running and there is no deadlock.
// Thread-safe.
class Gather {
 public:
  Gather(std::size_t morsels, Context& context, Consumer& output)
      : output_(output),
        parking_bytes_(std::min(kMostParkedBytes, context.free_bytes() / 8)),
        account_(context.options().memory_account.get()),
        morsels_(morsels),
        open_(output.WantsMore()),
        satisfied_(!open_) {}

  Gather(const Gather&) = delete;
  Gather& operator=(const Gather&) = delete;
  ~Gather() { Release(parked_bytes_); }

  bool open() const { return open_; }

  // True if the gather closed because the output wants no more, and not because of a failure.
  bool satisfied() const { return satisfied_; }

  void Push(std::size_t morsel, Batch batch) {
    std::unique_lock lock(mutex_);
    const std::size_t bytes = batch.MemoryBytes();
    moved_on_.wait(lock, [&] { return !open_ || morsel == first_ || TryReserve(bytes); });
    if (morsel == first_ || !open_) {
      Deliver(std::move(batch));
    } else {
      morsels_[morsel].parked.push_back(std::move(batch));
    }
  }

  void End(std::size_t morsel) {
    const std::scoped_lock lock(mutex_);
    morsels_[morsel].ended = true;
    while (morsels_[first_].ended && first_ + 1 < morsels_.size()) {
      for (Batch& batch : std::exchange(morsels_[++first_].parked, {})) {
        Release(batch.MemoryBytes());
        Deliver(std::move(batch));
      }
    }
    moved_on_.notify_all();
  }

  void Abandon() {
    const std::scoped_lock lock(mutex_);
    open_ = false;
    moved_on_.notify_all();
  }

 private:
  static constexpr std::size_t kMostParkedBytes = 64 << 20;

  struct MorselState {
    std::vector<Batch> parked;
    bool ended = false;
  };

  bool TryReserve(std::size_t bytes) {
    if (parked_bytes_ >= parking_bytes_ ||
        (account_ != nullptr && !account_->TryAdd(bytes, parked_bytes_ + bytes)))
      return false;
    parked_bytes_ += bytes;
    return true;
  }

  void Release(std::size_t bytes) {
    parked_bytes_ -= bytes;
    if (account_ != nullptr) account_->Remove(bytes);
  }

  void Deliver(Batch batch) {
    if (!open_) return;
    try {
      output_.Push(std::move(batch));
    } catch (...) {
      open_ = false;  // Before the lock is released, so that nothing follows a failure.
      throw;
    }
    open_ = output_.WantsMore();
    satisfied_ = !open_;
  }

  std::mutex mutex_;  // Guards all members, and calls to the output.
  std::condition_variable moved_on_;
  Consumer& output_;
  std::size_t parking_bytes_;
  MemoryAccount* account_;  // Parked batches count towards a server's memory, if it can spare it.
  std::vector<MorselState> morsels_;
  std::size_t first_ = 0;
  std::size_t parked_bytes_ = 0;
  std::atomic<bool> open_;
  std::atomic<bool> satisfied_;
};

class GatherInput : public Consumer {
 public:
  GatherInput(Gather& gather, std::size_t morsel) : gather_(gather), morsel_(morsel) {}

  void Push(Batch batch) override { gather_.Push(morsel_, std::move(batch)); }
  bool WantsMore() const override { return gather_.open(); }

 private:
  Gather& gather_;
  std::size_t morsel_;
};

}  // namespace pastdb::executor
