#include "executor/meetings/meeting_output.h"

#include <algorithm>

#include "storage/base/kernels.h"

namespace pastdb::executor {

MeetingColumns::Row MeetingColumns::RowOf(const Batch& partials, std::size_t row) {
  const auto word = [&](Index column) { return partials.fields[column].column.word(row); };
  const auto time = [&](Index column) { return static_cast<Micros>(word(column)); };
  return {word(kObject),
          word(kOther),
          {time(kStart), time(kEnd), word(kCount), time(kFirstTime), word(kLocation)}};
}

Column MeetingColumns::Copy(Index column, Type type) const {
  Buffer<std::uint64_t> words(size_);
  std::copy_n(ColumnAt(column), size_, words.data());
  return {type, std::move(words)};
}

Batch MeetingColumns::TakeResults(const planner::FieldNames& needed) {
  const auto needs = [&](std::string_view name) {
    return !needed || std::ranges::count(*needed, name) > 0;
  };
  Batch rows{Shape::kRows};
  const auto add = [&](const char* name, Index column, Type type) {
    if (needs(name)) rows.fields.push_back({name, Copy(column, type)});
  };
  add("object", kObject, Type::kObject);
  add("other", kOther, Type::kObject);
  add("location", kLocation, Type::kLocation);
  add("start", kStart, Type::kTime);
  add("end", kEnd, Type::kTime);
  if (needs("duration")) {
    Buffer<std::uint64_t> seconds(size_);
    storage::SecondsBetween({ColumnAt(kStart), size_}, ColumnAt(kEnd), seconds.data());
    rows.fields.push_back({"duration", {Type::kDouble, std::move(seconds)}});
  }
  if (needs("count") || rows.fields.empty())
    rows.fields.push_back({"count", Copy(kCount, Type::kInteger)});
  size_ = 0;
  return rows;
}

Batch MeetingColumns::TakePartials() {
  Batch rows{Shape::kRows};
  for (std::uint8_t column = 0; column < kAll; ++column)
    rows.fields.push_back({std::to_string(column), Copy(Index{column}, Type::kInteger)});
  size_ = 0;
  return rows;
}

// Each further place travels as a partial meeting of its own, which adds nothing else.
void MeetingOutput::AddPartial(ObjectId object, ObjectId other, const PartialMeeting& meeting,
                               std::span<const LocationId> places) {
  const auto add = [&](const PartialMeeting& row) {
    if (partial_.Add(object, other, row)) take_partials_(partial_.TakePartials());
  };
  add(meeting);
  if (op_.min_places == 1) return;
  for (const LocationId place : places) {
    if (place != meeting.location) add({meeting.start, meeting.end, 0, kEndOfTime, place});
  }
}

void MeetingOutput::FlushResults() {
  Batch rows = complete_.TakeResults(op_.fields);
  if (results_->WantsMore()) results_->Push(std::move(rows));
  wants_more_ = results_->WantsMore();
}

void MeetingOutput::Flush() {
  if (complete_.size() > 0) FlushResults();
  if (partial_.size() > 0) take_partials_(partial_.TakePartials());
}

}  // namespace pastdb::executor
