#pragma once

#include "model/units.h"
#include "planner/steps/binder.h"
#include "planner/steps/edge_tests.h"

// What the steps that pastdb adds to Gremlin share. Each reader leaves its last argument as it is
// if the step was not given the one at `index`.
namespace pastdb::planner {

template <typename T, typename Parse>
void ReadAmount(const Binder& binder, const Step& step, std::size_t index, Parse parse, T& amount) {
  if (const parser::Expression* given = step.arguments[index]) {
    amount = binder.literals().Amount(*given, step.info->parameters[index], parse);
  }
}

inline void ReadCount(const Binder& binder, const Step& step, std::size_t index,
                      std::uint64_t& count) {
  const parser::Expression* given = step.arguments[index];
  if (given == nullptr) return;
  const Value value = binder.literals().Scalar(*given);
  if (value.type() != Type::kInteger || value.As<std::int64_t>() < 1)
    binder.literals().Fail(given->span, "'{}' must be a whole number from 1",
                           step.info->parameters[index]);
  count = value.As<std::int64_t>();
}

inline constexpr double kDefaultCloneSpeed = 120 * (1 / kKmhPerMetrePerSecond);

// For the steps that take a speed and then a least distance.
template <typename Op>
void ReadSpeedLimit(const Binder& binder, const Step& step, Op& op) {
  ReadAmount(binder, step, 0, ParseMetresPerSecond, op.metres_per_second);
  ReadAmount(binder, step, 1, ParseMetres, op.min_metres);
}

inline Meeting ReadMeeting(const Binder& binder, const Step& step, std::size_t first_index) {
  Meeting meeting;
  ReadAmount(binder, step, first_index, ParseDuration, meeting.time);
  ReadAmount(binder, step, first_index + 1, ParseMetres, meeting.metres);
  return meeting;
}

// For similarity() and encounters().
template <typename Op>
void ReadOtherAndMeeting(const Binder& binder, const Step& step, Op& op) {
  op.other = binder.literals().Key(*step.arguments[0]);
  op.meeting = ReadMeeting(binder, step, 1);
}

// These steps read what is stored, and not the query's write set.
inline void RefuseAfterWrites(Binder& binder, const Step& step) {
  if (!binder.scope().has_written) return;
  binder.literals().Fail(step.span, "{}() cannot follow a write in one query; ask it in the next",
                         step.info->name);
}

// An empty answer would otherwise pass for a finding.
inline void NoticeIfNoCoordinates(Binder& binder, const Step& step) {
  if (!binder.scope().schema.lacks_coordinates) return;
  binder.Notice(
      fmt::format("{}() finds nothing, since no location has coordinates; import them "
                  "with --locations",
                  step.info->name));
}

inline void RequireStoredObjects(Binder& binder, const Step& step) {
  const Stream& stream = binder.stream();
  if (stream.kind == Stream::Kind::kEdges ||
      (stream.TypeOf("time") == Type::kTime && stream.TypeOf("object") == Type::kObject &&
       stream.TypeOf("location") == Type::kLocation)) {
    binder.literals().Fail(
        step.span,
        "{0}() works on objects, but here it gets {1}; to leave edges out, put "
        "their test in only(), as in g.only(has('speed', gt(0))).objects().{0}()",
        step.info->name, NameOf(stream.kind));
  }
  binder.Require(step, {Stream::Kind::kObjects});
  if (GivesObjectsOfFilteredEdges(binder.pipeline())) {
    binder.Notice(fmt::format(
        "{}() sees all edges of these objects, not only those that passed the filter; to hide the "
        "others, put the test in g.only(…)",
        step.info->name));
  }
  RefuseAfterWrites(binder, step);
}

inline void AddTrace(Binder& binder, const Step& step, bool only_last) {
  RequireStoredObjects(binder, step);
  const auto [first, second] = CoordinatesOf(binder.space());
  binder.Add(
      Expand{.output = Expand::Output::kTrace, .from = {.objects = true}, .only_last = only_last},
      binder.EdgeStream(Stream::Kind::kRows,
                        {{first.name, Type::kDouble}, {second.name, Type::kDouble}}));
}

}  // namespace pastdb::planner
