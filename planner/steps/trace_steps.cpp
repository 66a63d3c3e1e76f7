// The steps about traces that go beyond the paper's four.

#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

void BindLastSeen(Binder& binder, const Step& step) { AddTrace(binder, step, /*only_last=*/true); }

void BindEncounters(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Encounters{}, ReadOtherAndMeeting<Encounters>)},
                {Stream::Kind::kRows,
                 {{"time", Type::kTime},
                  {"location", Type::kLocation},
                  {"otherTime", Type::kTime},
                  {"otherLocation", Type::kLocation},
                  {"distance", Type::kDouble}}});
}

void ReadContacts(const Binder& binder, const Step& step, Contacts& contacts) {
  contacts.meeting = ReadMeeting(binder, step, 1);
  ReadCount(binder, step, 0, contacts.hops);
}

void BindContacts(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Contacts{}, ReadContacts)},
                {Stream::Kind::kRows,
                 {{"object", Type::kObject}, {"hops", Type::kInteger}, {"time", Type::kTime}}});
}

void BindFlows(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  Moves moves;
  ReadAmount(binder, step, 0, ParseDuration, moves.gap);
  binder.Add(Dedup{});
  binder.Add(moves);
  binder.Add(Flows{}, {Stream::Kind::kRows,
                       {{"from", Type::kLocation},
                        {"to", Type::kLocation},
                        {"trips", Type::kInteger},
                        {"objects", Type::kInteger}}});
}

}  // namespace

std::span<const StepInfo> TraceSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "lastSeen",
       .bind = BindLastSeen,
       .description = {"", "The last row of an object's `trace`.", "g.objects('42').lastSeen()"}},
      {.name = "encounters",
       .bind = BindEncounters,
       .description =
           {"other, time, distance",
            "`{time, location, otherTime, otherLocation, distance}` for each pair that "
            "`similarity` counts, in the order of the object's trace and then of the other's.",
            "g.objects('42').encounters('77', time: '7h', distance: '100m')"},
       .parameters = {"other", "time", "distance"},
       .least_arguments = 1},
      {.name = "contacts",
       .bind = BindContacts,
       .description = {"hops, time, distance",
                       "`{object, hops, time}` for each object that a chain of at most `hops` (by "
                       "default 2) meetings reaches, by time, then key. An edge reaches those that "
                       "it meets, at the later of the two times, if its own object had been "
                       "reached by then. `time` is the earliest, and `hops` the fewest.",
                       "g.objects('42').contacts(hops: 2, time: '15min', distance: '10m')"},
       .parameters = {"hops", "time", "distance"}},
      {.name = "flows",
       .bind = BindFlows,
       .description =
           {"gap",
            "`{from, to, trips, objects}` over all the objects that it gets, each taken once. A "
            "trip is two consecutive edges at different locations, at most `gap` (by default any "
            "time) apart. Most trips come first, then by the two keys.",
            "g.objects().flows(gap: '6h').limit(10)"},
       .parameters = {"gap"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
