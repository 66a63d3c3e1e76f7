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
    Put<true>(cells_.data() + size_, {object, other, meeting});
    return ++size_ == kBatchRows;
  }

  // Adds those of `count` rows that last at least `min`. All of them must fit.
  template <bool kWithVertices, typename RowAt>
  void AddLasting(Micros min, std::size_t count, RowAt row_at) {
    std::uint64_t* next = cells_.data() + size_;
    for (std::size_t i = 0; i < count; ++i) {
      const Row row = row_at(i);
      Put<kWithVertices>(next, row);
      next += row.meeting.end - row.meeting.start >= min ? 1 : 0;
    }
    size_ = static_cast<RowIndex>(next - cells_.data());
  }

  // The rows of meetings(), with the fields that are needed, and at least one.
  Batch TakeResults(const planner::FieldNames& needed);

  Batch TakePartials();

 private:
  enum Index : std::uint8_t { kObject, kOther, kStart, kEnd, kCount, kFirstTime, kLocation, kAll };

  // Columns that lay a power of two apart would compete for the same sets of the CPU's cache.
  static constexpr std::size_t kStride = kBatchRows + 24;

  template <bool kWithVertices>
  [[gnu::always_inline]] static void Put(std::uint64_t* cells, const Row& row) {
    cells[kStart * kStride] = static_cast<std::uint64_t>(row.meeting.start);
    cells[kEnd * kStride] = static_cast<std::uint64_t>(row.meeting.end);
    cells[kCount * kStride] = row.meeting.count;
    if (!kWithVertices) return;
    cells[kObject * kStride] = row.object;
    cells[kOther * kStride] = row.other;
    cells[kFirstTime * kStride] = static_cast<std::uint64_t>(row.meeting.first_time);
    cells[kLocation * kStride] = row.meeting.location;
  }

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

  // Adds `count` complete meetings that each have one place. `row_at` gives each by its number.
  template <bool kWithVertices, typename RowAt>
  void AddAtOnePlace(std::size_t count, RowAt row_at) {
    if (complete_.size() + count >= kBatchRows) FlushResults();
    complete_.AddLasting<kWithVertices>(op_.min, count, row_at);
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
