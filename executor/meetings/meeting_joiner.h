#pragma once

#include <mutex>

#include "executor/meetings/meeting_output.h"
#include "executor/spill/external_sort.h"

namespace pastdb::executor {

// Joins partial meetings from different blocks or nodes, by a sort that can spill.
class MeetingJoiner {
 public:
  // `op` must outlive this object.
  MeetingJoiner(SpillOwner owner, const planner::Meetings& op)
      : context_(owner.context), op_(op), sort_(owner, {0, 0, 0}) {}

  // Takes a batch from a MeetingOutput. Thread-safe.
  void Add(Batch partials);

  // All edges in `swept` have contributed, so a meeting well inside those times is complete. Called
  // once, after the last Add.
  void Drain(TimeRange swept, MeetingOutput& output);

 private:
  Context& context_;
  const planner::Meetings& op_;
  std::mutex mutex_;  // Guards the sort.
  ExternalSort sort_;
};

}  // namespace pastdb::executor
