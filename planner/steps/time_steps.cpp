// The steps that work on times.

#include "model/time_zone.h"
#include "planner/plan/time_buckets.h"
#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

void BindBucket(Binder& binder, const Step& step) {
  RequireOwnOrField(binder, step, Stream::Kind::kTimes, "time");
  Bucket bucket;
  ReadAmount(binder, step, 0, ParseBucketSize, bucket.size);
  if (const parser::Expression* zone = step.arguments[1]) {
    bucket.zone = binder.literals().Text(*zone);
    binder.literals().At(zone->span, [&] { return LoadZone(bucket.zone); });
  }
  binder.Add(std::move(bucket), {Stream::Kind::kTimes});
}

}  // namespace

std::span<const StepInfo> TimeSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "bucket",
       .bind = BindBucket,
       .description =
           {"size, zone",
            "From a time, or the `time` of an edge or row, to the start of its `'minute'`, "
            "`'hour'`, `'day'`, `'week'` (from Monday), `'month'`, `'year'`, or even part of a day "
            "such as `'15min'`. It goes by the clocks of the IANA `zone`, by default UTC.",
            "g.E().group().by('location').by(groupCount().by(bucket('hour', zone: "
            "'Europe/Vienna')))"},
       .parameters = {"size", "zone"},
       .least_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
