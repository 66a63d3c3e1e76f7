// The steps that measure movement along one trace.

#include "base/text.h"
#include "model/limits.h"
#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

// Rows that start with the field `object`.
Stream RowsOfObjects(std::initializer_list<Heading> fields) {
  Stream rows{Stream::Kind::kRows, {{"object", Type::kObject}}};
  rows.fields.insert(rows.fields.end(), fields);
  return rows;
}

Stream RowsOfJourneys(const Heading& last) {
  return RowsOfObjects({{"from", Type::kLocation},
                        {"to", Type::kLocation},
                        {"start", Type::kTime},
                        {"end", Type::kTime},
                        {"duration", Type::kDouble},
                        {"distance", Type::kDouble},
                        last});
}

std::vector<EdgeTest> WhereOf(Binder& binder, const Step& step, std::size_t index) {
  if (step.arguments[index] == nullptr) return {};
  return BindEdgeTests(*step.arguments[index], "'where'", binder.scope());
}

void BindLegs(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  Legs legs{WhereOf(binder, step, 2), step.arguments[0] != nullptr || step.arguments[1] != nullptr};
  if (legs.only_too_fast) NoticeIfNoCoordinates(binder, step);
  ReadSpeedLimit(binder, step, legs);
  binder.AddAll({{std::move(legs)}}, RowsOfJourneys({"speed", Type::kDouble}));
}

void ReadStays(const Binder& binder, const Step& step, Stays& stays) {
  ReadAmount(binder, step, 0, ParseDuration, stays.min);
  ReadAmount(binder, step, 1, ParseDuration, stays.gap);
  ReadAmount(binder, step, 2, ParseMetres, stays.metres);
  if (const parser::Expression* until = step.arguments[3]) {
    const std::string word = binder.literals().Text(*until);
    if (word != "last" && word != "next")
      binder.literals().Fail(until->span, "'until' is 'last' or 'next'");
    stays.until_next = word == "next";
  }
}

void BindStays(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Stays{}, ReadStays)},
                RowsOfObjects({{"location", Type::kLocation},
                               {"start", Type::kTime},
                               {"end", Type::kTime},
                               {"count", Type::kInteger},
                               {"duration", Type::kDouble}}));
}

void ReadTrips(const Binder& binder, const Step& step, Trips& trips) {
  ReadAmount(binder, step, 0, ParseDuration, trips.gap);
  ReadAmount(binder, step, 1, ParseDuration, trips.stay);
  ReadAmount(binder, step, 2, ParseMetres, trips.metres);
}

void BindTrips(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  if (step.arguments[1] == nullptr && step.arguments[2] != nullptr)
    binder.Notice("trips() uses 'distance' only to find stays; give 'stay' too, such as '20min'");
  binder.AddAll({binder.WithArguments(step, Trips{}, ReadTrips)},
                RowsOfJourneys({"count", Type::kInteger}));
}

void BindEpisodes(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  Episodes episodes{WhereOf(binder, step, 0)};
  ReadAmount(binder, step, 2, ParseDuration, episodes.gap);
  Stream rows = RowsOfObjects({{"location", Type::kLocation},
                               {"start", Type::kTime},
                               {"end", Type::kTime},
                               {"duration", Type::kDouble},
                               {"count", Type::kInteger},
                               {"left", Type::kTime}});
  if (const parser::Expression* by = step.arguments[1]) {
    const Selector& value = episodes.value.emplace(BindEdgeSelector(*by, "'by'", binder.scope()));
    rows.fields.insert(rows.fields.begin() + 1,
                       {"value", binder.EdgeStream().TypeOf(value.property)});
  }
  binder.AddAll({{std::move(episodes)}}, std::move(rows));
}

void ReadOutliers(const Binder& binder, const Step& step, Outliers& outliers) {
  ReadSpeedLimit(binder, step, outliers);
  ReadCount(binder, step, 2, outliers.max_run);
  if (outliers.max_run > limits::kOutlierRun) {
    binder.literals().Fail(step.arguments[2]->span, "'maxRun' is at most {}",
                           FormatCount(limits::kOutlierRun));
  }
}

void BindOutliers(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  NoticeIfNoCoordinates(binder, step);
  const Outliers outliers{.metres_per_second = kDefaultCloneSpeed,
                          .edges = {{Expand{.from = {.objects = true}}}}};
  Stream edges = binder.EdgeStream();
  edges.origin = Labels{.objects = true};
  binder.AddAll({binder.WithArguments(step, outliers, ReadOutliers)}, std::move(edges));
}

void ReadAt(const Binder& binder, const Step& step, At& at) {
  at.time = binder.literals().Time(*step.arguments[0]).micros;
  ReadAmount(binder, step, 1, ParseDuration, at.gap);
  at.access.window = Around(at.time, at.gap).Intersect({});
}

void BindAt(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  NoticeIfNoCoordinates(binder, step);
  const auto [first, second] = CoordinatesOf(binder.space());
  binder.AddAll({binder.WithArguments(step, At{}, ReadAt)},
                RowsOfObjects({{"time", Type::kTime},
                               {first.name, Type::kDouble},
                               {second.name, Type::kDouble},
                               {"age", Type::kDouble}}));
}

}  // namespace

std::span<const StepInfo> MovementSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "legs",
       .bind = BindLegs,
       .description =
           {"minSpeed, minDistance, where",
            "`{object, from, to, start, end, duration, distance, speed}` for each two consecutive "
            "edges. `distance` is absent between two locations if either lacks coordinates. "
            "`speed` is then null, as it is if `duration` is 0. With `minSpeed` or `minDistance`, "
            "only the legs that `clones` would find too fast. With `where`, only those whose first "
            "edge passes that test.",
            "g.objects('42').legs(minSpeed: '200km/h', minDistance: '1km')"},
       .operands = Operands::kTraversal,
       .parameters = {"minSpeed", "minDistance", "where"}},
      {.name = "stays",
       .bind = BindStays,
       .description =
           {"min, gap, distance, until",
            "`{object, location, start, end, count, duration}` for each run of a trace that lasts "
            "at least `min` (by default `10min`). A run goes on while the next edge is at most "
            "`gap` (`1h`) after the last, and at most `distance` (`0m`) from the first, whose "
            "location it has. It ends at its last edge, or with `until: 'next'`, at the edge after "
            "it if that comes within `gap`.",
            "g.objects('42').stays(min: '10min', gap: '2h', distance: '50m')"},
       .parameters = {"min", "gap", "distance", "until"}},
      {.name = "trips",
       .bind = BindTrips,
       .description =
           {"gap, stay, distance",
            "`{object, from, to, start, end, duration, distance, count}` for each longest run of "
            "legs that each last at most `gap` (by default `1h`). With `stay`, the legs inside "
            "each of `stays(stay, gap, distance)` are left out too. A row's `distance` sums its "
            "legs, and `count` is of edges.",
            "g.objects('42').trips(gap: '1h', stay: '20min', distance: '200m')"},
       .parameters = {"gap", "stay", "distance"}},
      {.name = "episodes",
       .bind = BindEpisodes,
       .description =
           {"where, by, gap",
            "`{object, value, location, start, end, duration, count, left}` for each longest run "
            "of consecutive edges that pass the test `where`, have one `value` of `by` (a name or "
            "a traversal), and are at most `gap` (by default any time) apart. `location` is the "
            "first edge's. `left` is the time of the edge after the run, and is absent unless that "
            "comes within `gap`.",
            "g.objects('42').episodes(by: 'location', gap: '1h')"},
       .operands = Operands::kTraversal,
       .parameters = {"where", "by", "gap"}},
      {.name = "outliers",
       .bind = BindOutliers,
       .description =
           {"speed, minDistance, maxRun",
            "The edges that are glitches: up to `maxRun` (by default 5) in a row that are each too "
            "fast from the last edge kept, by the rule and defaults of `clones`, and are followed "
            "by one that is not. A longer run is a real jump. Edges without coordinates are "
            "skipped.",
            "g.objects('42').outliers(speed: '40kn', minDistance: '1km')"},
       .parameters = {"speed", "minDistance", "maxRun"}},
      {.name = "at",
       .bind = BindAt,
       .description =
           {"time, gap",
            "`{object, time, lat, lon, age}`: where the object was then, by its edges that have "
            "coordinates. Between two edges that are at most `gap` (by default `1h`) apart, it "
            "moves evenly along the great circle. Otherwise it is at the earlier edge, for at most "
            "`gap`. `age` is the time since that edge.",
            "g.objects().at('2024-03-01T12:00', gap: '3h')"},
       .operands = Operands::kTimes,
       .parameters = {"time", "gap"},
       .least_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
