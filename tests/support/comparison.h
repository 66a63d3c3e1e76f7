#pragma once

#include <algorithm>
#include <numeric>

#include "tests/support/further_questions.h"
#include "tests/support/meeting_questions.h"
#include "tests/support/table_questions.h"
#include "tests/support/walk_questions.h"

namespace pastdb::testing {

// Asks every kind of question.
class Comparison : public FurtherQuestions {
 public:
  using FurtherQuestions::FurtherQuestions;

  void Run() {
    Traces();
    Meetings();
    Clones();
    Neighbours();
    Filters();
    Nested();
    AskFurther();
    WalkQuestions(*this).Run();
    TableQuestions(*this).Run();
    MeetingQuestions(*this).Run();
  }

 private:
  void Traces() const {
    const std::vector<Visit> trace = model_.Trace(object_);
    const List rows = Results(Start() + ".trace()");
    REQUIRE(rows.size() == trace.size());
    List times;
    List ids;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      std::map<std::string, Value> wanted = trace[i].properties;
      wanted.insert(
          {{"object", object_}, {"time", Instant{trace[i].time}}, {"location", trace[i].location}});
      for (const Coordinate& coordinate : CoordinatesOf(model_.space())) {
        if (const auto point = model_.locations().at(trace[i].location))
          wanted[coordinate.name] = *point.*coordinate.member;
      }
      Map got = rows[i].As<Map>();
      std::ranges::sort(got, {},
                        [](const auto& entry) { return entry.first.template As<std::string>(); });
      REQUIRE(AsJson({got}) == AsJson({Map(wanted.begin(), wanted.end())}));
      times.emplace_back(Instant{trace[i].time});
      ids.emplace_back(EdgeId(NameOf(trace[i])));
    }
    const std::size_t limit = random_.Below(12);
    Expect(fmt::format("{}.trace().limit({})", Start(), limit),
           {rows.begin(), rows.begin() + std::min(limit, rows.size())});
    Expect(Start() + ".lastSeen()", rows.empty() ? List() : List{rows.back()});
    Expect(Start() + ".outE().values('time')", times);
    Expect(Start() + ".outE().id()", ids);
    Expect(Start() + ".trace().count()", {std::ssize(trace)});
  }

  void Meetings() const {
    const Micros time = world_.NextGap();
    const double metres = world_.NextMetres();
    const std::string thresholds =
        fmt::format("time: '{}ms', distance: '{}m'", time / 1000, metres);
    Expect(fmt::format("{}.similarity({}, {})", Start(), cli::GremlinQuoted(other_), thresholds),
           {model_.Similarity(object_, other_, time, metres)});
    List rows;
    List traces_of_best;
    for (const auto& [object, score] : model_.Similar(object_, time, metres)) {
      rows.emplace_back(Map{{"object", object}, {"score", score}});
      if (rows.size() > 2) continue;
      for (const Visit& visit : model_.Trace(object)) traces_of_best.emplace_back(visit.location);
    }
    const std::string similar = fmt::format("{}.similar({})", Start(), thresholds);
    Expect(similar, rows);
    Expect(similar + ".limit(2).select('object').trace().select('location')", traces_of_best);
  }

  void Clones() const {
    const double speed = world_.NextSpeed();
    const double min_metres = random_.Chance(0.3) ? 0 : world_.NextMetres();
    const std::string steps =
        fmt::format(".objects().clones(speed: '{}m/s', minDistance: '{}m')", speed, min_metres);
    INFO(source_ << steps);
    Lines found;
    for (const Value& row : Results(steps)) {
      const std::string& object = found.emplace_back(row.Find("object").As<std::string>());
      const auto edge = [&](const char* location, const char* time) {
        const std::vector<Visit> trace = model_.Trace(object);
        const auto visit = std::ranges::find_if(trace, [&](const Visit& each) {
          return row.Find(location) == each.location && row.Find(time) == Instant{each.time};
        });
        REQUIRE(visit != trace.end());
        return *visit;
      };
      const Visit from = edge("from", "fromTime");
      const Visit to = edge("to", "toTime");
      REQUIRE(from.time <= to.time);
      REQUIRE(model_.IsClonePair(from, to, speed, min_metres));
      REQUIRE(row.Find("distance").As<double>() ==
              Approx(model_.Metres(from.location, to.location).value()).margin(1e-6));
    }
    const std::set<std::string> wanted = model_.Clones(speed, min_metres);
    REQUIRE(Sorted(found) == Lines(wanted.begin(), wanted.end()));
  }

  void Neighbours() const {
    List visitors;
    std::map<std::string, std::int64_t> visits_at;
    for (const Visit& visit : model_.visits()) {
      if (visit.location == location_) visitors.emplace_back(visit.object);
      ++visits_at[visit.location];
    }
    std::int64_t two_hops = 0;
    for (const Visit& visit : model_.Trace(object_)) two_hops += visits_at[visit.location];
    ExpectInAnyOrder(fmt::format(".locations({}).in()", cli::GremlinQuoted(location_)), visitors);
    Expect(Start() + ".out().in().count()", {two_hops});
    Expect(".E().inV().groupCount()", {Map(visits_at.begin(), visits_at.end())});
    Expect(fmt::format(".E({}).count()", cli::GremlinQuoted(EdgeId(edge_))),
           {CountVisits([&](const Visit& visit) { return NameOf(visit) == edge_; })});
    Expect(".E().count()", {std::ssize(model_.visits())});
    Expect(".V().both().limit(100000).count()", {2 * std::ssize(model_.visits())});
    Expect(".V().both().dedup().hasLabel('location').count()",
           {std::ranges::count_if(visits_at, [](const auto& entry) { return entry.second > 0; })});
    Expect(".locations().inE().outV().dedup().outE().dedup().count()",
           {std::ssize(model_.visits())});
    Expect(".objects().order()", {model_.objects().begin(), model_.objects().end()});
    Expect(".locations().count()", {std::ssize(model_.locations())});
  }

  void Filters() const {
    const Micros time = world_.NextTime();
    Expect(fmt::format(".E().has('time', gt('{}')).count()", FormatTime(time)),
           {CountVisits([&](const Visit& visit) { return visit.time > time; })});
    Expect(fmt::format(".V().has('key', {}).outE().has('time', lte('{}')).has('n').count()",
                       cli::GremlinQuoted(object_), FormatTime(time)),
           {CountVisits([&](const Visit& visit) {
             return visit.object == object_ && visit.time <= time && visit.properties.contains("n");
           })});
    std::vector<std::int64_t> numbers;
    for (const Visit& visit : model_.visits()) {
      if (visit.properties.contains("n"))
        numbers.push_back(visit.properties.at("n").As<std::int64_t>());
    }
    Expect(".locations().inE().values('n').sum()",
           numbers.empty() ? List() : List{std::reduce(numbers.begin(), numbers.end())});
    std::ranges::sort(numbers, std::greater());
    numbers.resize(std::min<std::size_t>(numbers.size(), 30));
    Expect(".E().order().by('n', desc).limit(30).values('n')", {numbers.begin(), numbers.end()});
  }

  void Nested() const {
    List never_there;
    std::map<std::int64_t, std::int64_t> by_places;
    for (const std::string& object : model_.objects()) {
      std::set<std::string> places;
      for (const Visit& visit : model_.Trace(object)) places.insert(visit.location);
      if (!places.contains(location_)) never_there.emplace_back(object);
      ++by_places[std::ssize(places)];
    }
    ExpectInAnyOrder(
        fmt::format(".objects().not(out().has('key', {}))", cli::GremlinQuoted(location_)),
        never_there);
    Expect(".objects().groupCount().by(out().dedup().count())",
           {Map(by_places.begin(), by_places.end())});
  }
};

}  // namespace pastdb::testing
