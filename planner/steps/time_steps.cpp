// The steps that work on times.

#include <algorithm>

#include "base/text.h"
#include "model/time_zone.h"
#include "planner/plan/time_buckets.h"
#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

// Fails unless the traversers may have a time. Returns the fields that it may come from.
std::vector<std::string> TimeFields(const Binder& binder, const Step& step) {
  using Kind = Stream::Kind;
  const Stream& stream = binder.stream();
  // A property may hold a time.
  if (stream.kind != Kind::kScalars)
    binder.Require(step, {Kind::kTimes, Kind::kEdges, Kind::kRows, Kind::kMaps});
  if (stream.kind == Kind::kEdges || stream.TypeOf("time") == Type::kTime) return {"time"};
  if (stream.LacksField("time") && stream.LacksField("start")) {
    binder.literals().Fail(
        step.span,
        "{}() needs rows with a 'time' or a 'start'; select() one of these rows' times first",
        step.info->name);
  }
  return {"time", "start"};
}

void ReadTimeZone(const Binder& binder, const parser::Expression* given, std::string& zone) {
  if (given == nullptr) return;
  zone = binder.literals().Text(*given);
  binder.literals().At(given->span, [&] { return LoadZone(zone); });
}

void BindBucket(Binder& binder, const Step& step) {
  Bucket bucket{.input_fields = TimeFields(binder, step)};
  ReadAmount(binder, step, 0, ParseBucketSize, bucket.size);
  ReadTimeZone(binder, step.arguments[1], bucket.zone);
  binder.Add(std::move(bucket), {Stream::Kind::kTimes});
}

void BindTimePart(Binder& binder, const Step& step) {
  TimePart part{.input_fields = TimeFields(binder, step)};
  const std::vector<std::string> units(kTimeUnitNames.begin(), kTimeUnitNames.end());
  const std::string given = binder.literals().Text(*step.arguments[0]);
  const auto unit = std::ranges::find(units, given);
  if (unit == units.end()) {
    binder.literals().Fail(step.arguments[0]->span, "part() has no unit {}, only {}{}",
                           Quoted(given), QuotedList(units), Suggestion(given, units));
  }
  part.unit = static_cast<TimePart::Unit>(unit - units.begin());
  ReadTimeZone(binder, step.arguments[1], part.zone);
  binder.Add(std::move(part), {Stream::Kind::kScalars});
}

}  // namespace

std::span<const StepInfo> TimeSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "bucket",
       .bind = BindBucket,
       .description =
           {"size, zone",
            "From a time, or the `time` or else `start` of an edge or row, to the start of its "
            "`'minute'`, "
            "`'hour'`, `'day'`, `'week'` (from Monday), `'month'`, `'year'`, or even part of a day "
            "such as `'15min'`. It goes by the clocks of the IANA `zone`, by default UTC.",
            "g.E().group().by('location').by(groupCount().by(bucket('hour', zone: "
            "'Europe/Vienna')))"},
       .parameters = {"size", "zone"},
       .least_arguments = 1},
      {.name = "part",
       .bind = BindTimePart,
       .description = {"unit, zone",
                       "As `bucket`, but to an integer: the time's `'minute'`, `'hour'`, "
                       "`'weekday'` (Monday is 1), `'day'` of the month, `'month'` or `'year'`.",
                       "g.E().groupCount().by(part('hour', zone: 'Europe/Vienna'))"},
       .parameters = {"unit", "zone"},
       .least_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
