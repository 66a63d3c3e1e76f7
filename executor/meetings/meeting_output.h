#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include <absl/functional/function_ref.h>

#include "executor/base/operator.h"
#include "executor/meetings/partial_meeting.h"

namespace pastdb::executor {

// Meetings of any pairs of objects, in columns. Not thread-safe.
class MeetingColumns {
 public:
  struct Row {
    ObjectId object;
    ObjectId other;
    PartialMeeting meeting;
  };

  // Reads a batch from TakePartials.
  static Row RowOf(const Batch& partials, std::size_t row);

  std::size_t size() const { return size_; }

  // Returns whether the columns are now full, and must be taken.
  bool Add(ObjectId object, ObjectId other, const PartialMeeting& meeting) {
    const std::size_t row = size_++;
    if (row == columns_[0].size()) [[unlikely]] {
      Grow();
    }
    columns_[kObject][row] = object;
    columns_[kOther][row] = other;
    columns_[kStart][row] = static_cast<std::uint64_t>(meeting.start);
    columns_[kEnd][row] = static_cast<std::uint64_t>(meeting.end);
    columns_[kCount][row] = meeting.count;
    columns_[kFirstTime][row] = static_cast<std::uint64_t>(meeting.first_time);
    columns_[kLocation][row] = meeting.location;
    return row + 1 == kBatchRows;
  }

  // The rows of meetings(), with `object` and the fields that are needed.
  Batch TakeResults(const planner::FieldNames& needed);

  Batch TakePartials();

 private:
  enum Index : std::uint8_t { kObject, kOther, kStart, kEnd, kCount, kFirstTime, kLocation, kAll };

  void Grow();
  Column Copy(Index column, Type type) const;

  std::array<Buffer<std::uint64_t>, kAll> columns_;
  std::size_t size_ = 0;
};

// Where one task of a sweep puts its meetings. Not thread-safe.
class MeetingOutput {
 public:
  using TakePartials = absl::FunctionRef<void(Batch)>;

  // The arguments must outlive this object. Without `results`, no meeting may be complete.
  MeetingOutput(const planner::Meetings& op, Consumer* results, TakePartials partials)
      : op_(op), results_(results), take_partials_(partials) {}

  void AddComplete(ObjectId object, ObjectId other, const PartialMeeting& meeting,
                   std::size_t places) {
    if (meeting.end - meeting.start >= op_.min && places >= op_.min_places &&
        complete_.Add(object, other, meeting))
      FlushResults();
  }

  // For a meeting that edges elsewhere may add to.
  void AddPartial(ObjectId object, ObjectId other, const PartialMeeting& meeting,
                  std::span<const LocationId> places);

  bool wants_more() const { return wants_more_; }

  void Flush();

 private:
  void FlushResults();

  const planner::Meetings& op_;
  Consumer* results_;
  TakePartials take_partials_;
  MeetingColumns complete_;
  MeetingColumns partial_;
  bool wants_more_ = true;
};

}  // namespace pastdb::executor
