// bucket() and part(): from a time to its place in the local calendar.

#include <algorithm>

#include "executor/operators/column_steps.h"
#include "executor/reading/properties.h"
#include "planner/plan/time_buckets.h"

namespace pastdb::executor {
namespace {

// `replace` turns a span of times into words of `type`.
template <typename Replace>
Column MapTimes(const Batch& batch, std::string_view step, Type type, Replace replace) {
  Column made;
  const Column* times = &OwnOrField(batch, "time", made);
  if (times->AllOf(Type::kAbsent)) times = &OwnOrField(batch, "start", made);
  if (times->AllOf(Type::kTime)) {
    Buffer<std::uint64_t> words(times->size());
    std::ranges::copy(times->words(), words.begin());
    replace(words);
    return {type, std::move(words)};
  }
  const Column starts = OwnOrField(batch, "start");
  Column mapped;
  for (std::size_t row = 0; row < times->size(); ++row) {
    const Column& source = times->type(row) == Type::kAbsent ? starts : *times;
    if (source.type(row) == Type::kAbsent) continue;
    if (source.type(row) != Type::kTime)
      FailInput("{}() needs times, but got {}", step, Describe(source.type(row)));
    std::uint64_t word = source.word(row);
    replace(std::span(&word, 1));
    mapped.Resize(row);
    mapped.AppendWord(type, word);
  }
  mapped.Resize(times->size());
  return mapped;
}

const planner::LocalCalendar& CalendarOf(const std::string& zone, Context& context,
                                         std::size_t node) {
  return *context.Shared<planner::LocalCalendar>(
      node, [&] { return std::make_unique<planner::LocalCalendar>(zone); });
}

}  // namespace

Column Mapped(const planner::Bucket& op, const Batch& batch, Context& context, std::size_t node) {
  const planner::LocalCalendar& calendar = CalendarOf(op.zone, context, node);
  return MapTimes(batch, "bucket", Type::kTime,
                  [&](std::span<std::uint64_t> times) { calendar.ToBucketStarts(op.size, times); });
}

Column Mapped(const planner::TimePart& op, const Batch& batch, Context& context, std::size_t node) {
  const planner::LocalCalendar& calendar = CalendarOf(op.zone, context, node);
  return MapTimes(batch, "part", Type::kInteger,
                  [&](std::span<std::uint64_t> times) { calendar.ToParts(op.unit, times); });
}

}  // namespace pastdb::executor
