#include "tests/support/walk_questions.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "model/units.h"

namespace pastdb::testing {
namespace {

std::string QuotedDuration(Micros duration) { return fmt::format("'{}ms'", duration / 1000); }

const std::string& ObjectOfRow(const Value& row) { return row.Find("object").As<std::string>(); }

// Objects may come in any order, but each object's rows must come together.
List SortedByObject(List rows) {
  std::set<std::string> begun;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::string& object = ObjectOfRow(rows[i]);
    if ((i == 0 || object != ObjectOfRow(rows[i - 1])) && !begun.insert(object).second)
      FAIL("the rows of " << object << " begin again at row " << i);
  }
  std::ranges::stable_sort(rows, {}, ObjectOfRow);
  return rows;
}

}  // namespace

std::map<std::string, std::size_t> WalkQuestions::Run() const {
  return {{"legs", ExpectWalk(Legs())},
          {"stays", ExpectWalk(Stays())},
          {"trips", ExpectWalk(Trips())},
          {"episodes", ExpectWalk(Episodes())},
          {"outliers", ExpectWalk(Outliers())},
          {"lastSeen", ExpectWalk(LastSeen())},
          {"at", At()}};
}

std::size_t WalkQuestions::ExpectWalk(const Walk& walk) const {
  INFO("g" << source_ << ".objects()" << walk.steps);
  List all;
  List counts;
  for (const auto& [object, trace] : traces_) {
    List rows = walk.rows_of(trace);
    counts.emplace_back(std::ssize(rows));
    std::ranges::move(rows, std::back_inserter(all));
  }
  RequireClose(SortedByObject(Results(".objects()" + walk.steps)), all);

  List few;
  for (const std::string& object : {object_, other_, object_})
    std::ranges::copy(walk.rows_of(traces_.at(object)), std::back_inserter(few));
  const auto limit = Pick<std::size_t>(random_, {1, 7, 5000});
  few.resize(std::min(few.size(), limit));
  ExpectClose(fmt::format(".objects({0}, {1}, {0}){2}.limit({3})", cli::GremlinQuoted(object_),
                          cli::GremlinQuoted(other_), walk.steps, limit),
              few);

  if (random_.Chance(0.5)) {
    Expect(".objects()" + walk.steps + ".count()", {std::ssize(all)});
  } else {
    Expect(".objects().order().map(__" + walk.steps + ".count())", counts);
  }
  return all.size();
}

WalkQuestions::Walk WalkQuestions::Legs() const {
  Lines arguments;
  std::optional<SpeedLimit> limit;
  if (random_.Chance(0.4)) {
    limit = SpeedLimit{world_.NextSpeed(), 0};
    arguments.push_back(fmt::format("minSpeed: '{}m/s'", limit->metres_per_second));
  }
  if (random_.Chance(0.3)) {
    limit = SpeedLimit{limit ? limit->metres_per_second : 0, world_.NextMetres()};
    arguments.push_back(fmt::format("minDistance: '{}m'", limit->min_metres));
  }
  const EdgeTest where = random_.Chance(0.3) ? traversals_.Test() : EdgeTest();
  if (where.passes) arguments.push_back("where: " + where.steps);
  return {fmt::format(".legs({})", fmt::join(arguments, ", ")),
          [=, this](const Visits& trace) { return model_.Legs(trace, limit, where.passes); }};
}

WalkQuestions::Walk WalkQuestions::Stays() const {
  const Micros gap = world_.NextGap();
  const std::string until = Pick<std::string>(random_, {"", "last", "next", "next"});
  const StayRule rule{std::min(3 * gap, world_.NextGap()), gap, world_.NextMetres(),
                      until == "next"};
  return {fmt::format(".stays({}, {}, '{}m'{})", QuotedDuration(rule.min), QuotedDuration(gap),
                      rule.metres, until.empty() ? "" : ", until: '" + until + "'"),
          [=, this](const Visits& trace) { return model_.Stays(trace, rule); }};
}

WalkQuestions::Walk WalkQuestions::Trips() const {
  const Micros gap = world_.NextGap();
  std::string arguments = "gap: " + QuotedDuration(gap);
  std::optional<Micros> stay;
  double metres = 0;
  if (random_.Chance(0.6)) {
    stay = std::min(3 * gap, world_.NextGap());
    metres = world_.NextMetres();
    arguments += fmt::format(", stay: {}, distance: '{}m'", QuotedDuration(*stay), metres);
  }
  return {fmt::format(fmt::runtime(random_.Chance(0.8) ? ".trips({})" : ".call('trips', [{}])"),
                      arguments),
          [=, this](const Visits& trace) { return model_.Trips(trace, gap, stay, metres); }};
}

WalkQuestions::Walk WalkQuestions::Episodes() const {
  const EdgeKey by = random_.Chance(0.6) ? traversals_.Key() : EdgeKey();
  const EdgeTest where = !by.of || random_.Chance(0.4) ? traversals_.Test() : EdgeTest();
  const Micros gap = random_.Chance(0.6) ? world_.NextGap() : INT64_MAX;
  Lines arguments;
  if (where.passes) arguments.push_back("where: " + where.steps);
  if (by.of) arguments.push_back("by: " + by.steps);
  if (gap != INT64_MAX) arguments.push_back("gap: " + QuotedDuration(gap));
  return {fmt::format(".episodes({})", fmt::join(arguments, ", ")), [=](const Visits& trace) {
            return BruteForce::Episodes(trace, where.passes, by.of, gap);
          }};
}

WalkQuestions::OutlierRule WalkQuestions::NextOutlierRule() const {
  const SpeedLimit limit{world_.NextSpeed(), random_.Chance(0.6) ? 0 : world_.NextMetres()};
  const auto max_run = Pick<std::size_t>(random_, {1, 2, 5, 30});
  return {fmt::format(".outliers(speed: '{}m/s', minDistance: '{}m'{})", limit.metres_per_second,
                      limit.min_metres, max_run == 5 ? "" : fmt::format(", maxRun: {}", max_run)),
          limit, max_run};
}

WalkQuestions::Walk WalkQuestions::Outliers() const {
  const OutlierRule rule = NextOutlierRule();
  return {rule.steps + ".project('object', 'id', 'n').by(outV()).by(id).by('n')",
          [=, this](const Visits& trace) {
            List rows;
            for (const Visit& visit : model_.Outliers(trace, rule.limit, rule.max_run)) {
              Map row{{"object", visit.object}, {"id", EdgeId(NameOf(visit))}};
              if (visit.properties.contains("n")) row.emplace_back("n", visit.properties.at("n"));
              rows.emplace_back(std::move(row));
            }
            return rows;
          }};
}

WalkQuestions::Walk WalkQuestions::LastSeen() {
  return {
      ".lastSeen().project('object', 'time', 'location', 'n')"
      ".by('object').by('time').by('location').by('n')",
      [](const Visits& trace) {
        if (trace.empty()) return List();
        const Visit& last = trace.back();
        Map row{{"object", last.object}, {"time", Instant{last.time}}, {"location", last.location}};
        if (last.properties.contains("n")) row.emplace_back("n", last.properties.at("n"));
        return List{Value(std::move(row))};
      }};
}

// A position is checked by its distances from the two edges, since a pole has any longitude, and
// many great circles join two antipodes.
std::size_t WalkQuestions::At() const {
  const Micros time = std::min(
      traversals_.Time() + Pick<Micros>(random_, {0, 1, world_.NextGap() / 7}), kEndOfTime - 1);
  const Micros gap = world_.NextGap();
  const std::string step = fmt::format(".at('{}', gap: {})", FormatTime(time), QuotedDuration(gap));
  INFO("g" << source_ << ".objects()" << step);
  const auto [first, second] = CoordinatesOf(model_.space());
  const List rows = SortedByObject(Results(".objects()" + step));
  List objects;
  List own;
  for (const auto& [object, trace] : traces_) {
    if (model_.At(trace, time, gap)) objects.emplace_back(object);
  }
  List found;
  for (const Value& row : rows) found.push_back(row.Find("object"));
  RequireClose(found, objects);

  const Point centre = world_.NextPoint();
  List distances;
  for (const Value& row : rows) {
    INFO(JsonText(row));
    const Whereabouts wanted = model_.At(traces_.at(ObjectOfRow(row)), time, gap).value();
    RequireClose({row}, {Map{{"object", ObjectOfRow(row)},
                             {"time", Instant{time}},
                             {first.name, row.Find(first.name)},
                             {second.name, row.Find(second.name)},
                             {"age", static_cast<double>(wanted.age) / 1e6}}});
    const Point point = PointOfCoordinates(model_.space(), row.Find(first.name).As<double>(),
                                           row.Find(second.name).As<double>());
    REQUIRE(LiesOn(model_.space(), point));
    const double whole = model_.Metres(wanted.from, wanted.to);
    const double margin = 1e-6 + (1e-8 * whole);
    REQUIRE(std::abs(model_.Metres(wanted.from, point) - (wanted.share * whole)) <= margin);
    REQUIRE(std::abs(model_.Metres(point, wanted.to) - ((1 - wanted.share) * whole)) <= margin);
    distances.emplace_back(model_.Metres(centre, point));
    if (ObjectOfRow(row) == object_) own.push_back(row);
  }
  Expect(Start() + step, own);
  std::ranges::sort(distances, IsBefore);
  distances.resize(std::min<std::size_t>(distances.size(), 5));
  ExpectClose(fmt::format(".objects(){0}.order().by(distance({1})).limit(5).distance({1})", step,
                          FormatPoint(model_.space(), centre)),
              distances);
  return rows.size();
}

Edit WalkQuestions::ChangeEdges() const {
  const OutlierRule rule = NextOutlierRule();
  const bool of_outliers = random_.Chance(0.7);
  const bool drops = random_.Chance(0.5);
  const Value mark = random_.Between(-3, 3);
  Edit edit;
  for (const auto& [object, trace] : traces_) {
    if (!of_outliers && object != object_) continue;
    for (const Visit& visit :
         of_outliers ? model_.Outliers(trace, rule.limit, rule.max_run) : trace)
      edit.changed_edges.push_back({NameOf(visit), drops, {{"n", mark}}});
  }
  const std::string query =
      fmt::format("g{}{}{}", source_, of_outliers ? ".objects()" + rule.steps : Start() + ".outE()",
                  drops ? ".drop()" : ".property('n', " + JsonText(mark) + ").iterate()");
  UNSCOPED_INFO(query);
  Ask(database_, query);
  return edit;
}

}  // namespace pastdb::testing
