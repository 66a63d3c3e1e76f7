#pragma once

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
    const RowIndex row = size_++;
    std::uint64_t* const cells = cells_.data() + row;
    cells[kObject * kStride] = object;
    cells[kOther * kStride] = other;
    cells[kStart * kStride] = static_cast<std::uint64_t>(meeting.start);
    cells[kEnd * kStride] = static_cast<std::uint64_t>(meeting.end);
    cells[kCount * kStride] = meeting.count;
    cells[kFirstTime * kStride] = static_cast<std::uint64_t>(meeting.first_time);
    cells[kLocation * kStride] = meeting.location;
    return row + 1 == kBatchRows;
  }

  // The rows of meetings(), with `object` and the fields that are needed.
  Batch TakeResults(const planner::FieldNames& needed);

  Batch TakePartials();

 private:
  enum Index : std::uint8_t { kObject, kOther, kStart, kEnd, kCount, kFirstTime, kLocation, kAll };

  // Columns that lay a power of two apart would compete for the same sets of the CPU's cache.
  static constexpr std::size_t kStride = kBatchRows + 24;

  const std::uint64_t* ColumnAt(Index column) const { return cells_.data() + (column * kStride); }
  Column Copy(Index column, Type type) const;

  Buffer<std::uint64_t> cells_ = Buffer<std::uint64_t>(kAll * kStride);
  RowIndex size_ = 0;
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
