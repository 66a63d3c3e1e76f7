// The steps that compare all traces with each other.

#include <algorithm>

#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

void ReadMeetings(const Binder& binder, const Step& step, Meetings& meetings) {
  meetings.meeting = ReadMeeting(binder, step, 0);
  meetings.gap = meetings.meeting.time;
  ReadAmount(binder, step, 2, ParseDuration, meetings.gap);
  if (meetings.gap < meetings.meeting.time) {
    binder.literals().Fail(step.arguments[2]->span,
                           "'gap' may not be less than 'time', which is {}; raise 'gap', or lower "
                           "'time'",
                           FormatDuration(meetings.meeting.time));
  }
  ReadAmount(binder, step, 3, ParseDuration, meetings.min);
  ReadCount(binder, step, 4, meetings.min_places);
}

void BindMeetings(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Meetings{}, ReadMeetings)},
                {Stream::Kind::kRows,
                 {{"object", Type::kObject},
                  {"other", Type::kObject},
                  {"location", Type::kLocation},
                  {"start", Type::kTime},
                  {"end", Type::kTime},
                  {"duration", Type::kDouble},
                  {"count", Type::kInteger}}});
}

void BindGroups(Binder& binder, const Step& step) {
  const Stream& stream = binder.stream();
  if (!stream.MayHaveMaps() ||
      std::ranges::any_of(MeetingGroups::InputFields(),
                          [&](const Heading& field) { return stream.LacksField(field.name); })) {
    binder.literals().Fail(step.span,
                           "groups() takes the rows of meetings(), with their object, other, start "
                           "and end, as in {}; to group by a key, use group() or summarize()",
                           step.info->description.example);
  }
  binder.Add(MeetingGroups{}, {Stream::Kind::kRows,
                               {{"objects", Type::kList},
                                {"size", Type::kInteger},
                                {"start", Type::kTime},
                                {"end", Type::kTime},
                                {"duration", Type::kDouble}}});
}

}  // namespace

std::span<const StepInfo> MeetingSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "meetings",
       .bind = BindMeetings,
       .description =
           {"time, distance, gap, min, minPlaces",
            "`{object, other, location, start, end, duration, count}` for each meeting of two "
            "objects, at least one of which is in the input. Take the edges of either that meet "
            "an edge of the other, within `time` (by default `7h`) and `distance` (`100m`). A "
            "meeting is a longest run of those that are at most `gap` (by default `time`) apart, "
            "and `count` is its pairs of edges that meet. It is kept if it lasts at least `min`, "
            "and `object`'s edges in it are at `minPlaces` or more locations.",
            "g.objects().meetings(time: '10min', distance: '100m', gap: '30min')"},
       .parameters = {"time", "distance", "gap", "min", "minPlaces"}},
      {.name = "groups",
       .bind = BindGroups,
       .description =
           {"",
            "Joins the rows of `meetings` that share an object and overlap in time, ends included. "
            "Gives `{objects, size, start, end, duration}` for each connected set, with `objects` "
            "sorted by key.",
            "g.objects().meetings(time: '10min', distance: '100m').groups()"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
