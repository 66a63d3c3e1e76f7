#pragma once

#include <chrono>
#include <mutex>

#include "executor/base/context.h"

namespace pastdb::executor {

// Tells the caller of a query how far a sweep is, and warns of a huge answer. Thread-safe.
class SweepProgress {
 public:
  // Both arguments must outlive this object.
  SweepProgress(Context& context, const planner::Meetings& op) : context_(context), op_(op) {}

  void Expect(double meetings);
  void Advance(double fraction);

 private:
  using Clock = std::chrono::steady_clock;

  // Most sweeps end sooner, and report nothing.
  static constexpr auto kFirstReport = std::chrono::milliseconds(500);
  static constexpr auto kBetweenReports = std::chrono::milliseconds(100);

  Context& context_;
  const planner::Meetings& op_;
  std::mutex mutex_;  // Guards the members below, and the calls to the caller.
  double done_ = 0;
  bool has_warned_ = false;
  Clock::time_point next_report_ = Clock::now() + kFirstReport;
};

}  // namespace pastdb::executor
