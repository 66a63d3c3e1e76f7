#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "executor/base/operator.h"
#include "planner/plan/operators.h"

namespace pastdb::executor {

// For an Expand that has bounds: the times at which each of its input vertices may have edges.
class EdgeWindows {
 public:
  // All arguments must outlive this object.
  EdgeWindows(const planner::Expand& op, const Batch& vertices, Operator& self);

  std::span<const TimeRange> windows() const { return windows_; }

  // The number of edges in each window.
  Buffer<std::uint64_t> Counts() const;

  // Moves the start of each window to the earliest of its last `count` edges.
  void KeepLast(std::uint64_t count);

 private:
  // Passes the times in each window that is not empty. A vertex is read once, however often it
  // comes.
  void ForEachTimes(absl::FunctionRef<void(RowIndex, std::span<const Micros>)> visit) const;

  const planner::Expand& op_;
  const Column& vertices_;
  Operator& self_;
  std::vector<TimeRange> windows_;
};

}  // namespace pastdb::executor
