#pragma once

#include <functional>

namespace pastdb {

// Throws if the current work was cancelled or is out of time. Must be thread-safe.
using InterruptCheck = std::function<void()>;

// Lets code that knows nothing of queries, such as geometry or a sort, stop with the query that
// runs it. While a scope lives, CheckInterrupts() runs its check on this thread, and in the tasks
// of any ParallelFor that the thread starts. An inner scope replaces an outer one, so an empty
// check shields work that must not stop halfway.
class InterruptScope {
 public:
  explicit InterruptScope(InterruptCheck check);
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;
  ~InterruptScope();

 private:
  InterruptCheck check_;
  const InterruptCheck* outer_;
};

// Empty outside any scope.
InterruptCheck CurrentInterruptCheck();

// A cancellation point, which may read the clock. Does nothing outside any scope.
void CheckInterrupts();

// A cancellation point for loops whose rounds are too short to read the clock in each.
class InterruptCounter {
 public:
  void Tick() {
    if (++ticks_ % kTicksForEachCheck == 0) CheckInterrupts();
  }

 private:
  static constexpr unsigned kTicksForEachCheck = 1024;

  unsigned ticks_ = 0;
};

}  // namespace pastdb
