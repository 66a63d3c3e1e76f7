#include "tests/support/random_traversals.h"

#include <chrono>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/terminal.h"
#include "model/units.h"

namespace pastdb::testing {
namespace {

Value EdgeProperty(const Visit& visit, const std::string& name) {
  return visit.properties.contains(name) ? visit.properties.at(name) : Value();
}

std::chrono::sys_days DayOfClock(Micros clock) {
  return std::chrono::sys_days(std::chrono::days(FloorDivide(clock, kDay)));
}

// Right for the years near 1 and 1970, and from 1996 on, which is where RandomWorld's times are.
Micros ViennaOffset(Micros time) {
  const std::chrono::year year = std::chrono::year_month_day(DayOfClock(time)).year();
  if (year < std::chrono::year(1893)) return kHour + (5 * kMinute) + (21 * kSecond);
  const auto change_in = [&](std::chrono::month month) {
    const std::chrono::sys_days day(year / month / std::chrono::Sunday[std::chrono::last]);
    return (day.time_since_epoch().count() * kDay) + kHour;
  };
  const bool is_summer = year >= std::chrono::year(1996) && time >= change_in(std::chrono::March) &&
                         time < change_in(std::chrono::October);
  return is_summer ? 2 * kHour : kHour;
}

std::int64_t PartOfClock(std::string_view unit, Micros clock) {
  const std::chrono::year_month_day date(DayOfClock(clock));
  const Micros since_midnight = clock - (FloorDivide(clock, kDay) * kDay);
  if (unit == "minute") return since_midnight / kMinute % 60;
  if (unit == "hour") return since_midnight / kHour;
  if (unit == "weekday") return std::chrono::weekday(DayOfClock(clock)).iso_encoding();
  if (unit == "day") return static_cast<unsigned>(date.day());
  if (unit == "month") return static_cast<unsigned>(date.month());
  return static_cast<int>(date.year());
}

struct NamedSquare {
  std::string name;
  Point low;
  Point high;

  bool Holds(Point point) const {
    return low.lat <= point.lat && point.lat <= high.lat && low.lon <= point.lon &&
           point.lon <= high.lon;
  }

  // As an entry of a map from names to WKT, or as a GeoJSON feature.
  std::string Spelled(bool as_feature) const {
    return fmt::format(
        fmt::runtime(as_feature
                         ? R"({{"type": "Feature", "properties": {{"code": "{0}"}}, "geometry": )"
                           R"({{"type": "Polygon", "coordinates": )"
                           "[[[{1}, {2}], [{3}, {2}], [{3}, {4}], [{1}, {4}], [{1}, {2}]]]}}}}"
                         : "{0}: 'POLYGON(({1} {2}, {3} {2}, {3} {4}, {1} {4}, {1} {2}))'"),
        name, low.lon, low.lat, high.lon, high.lat);
  }
};

}  // namespace

Micros RandomTraversals::Time() const {
  return random_.Chance(0.5) ? world_.NextTime() : Pick(random_, model_.visits()).time;
}

EdgeTest RandomTraversals::Test() const {
  const std::uint64_t kind = random_.Below(13);
  if (kind < 3) return PropertyTest();
  if (kind < 5) return TimeTest();
  if (kind < 7) return PlaceTest();
  if (kind < 10) return VertexTest();
  const EdgeTest one = Test();
  if (kind == 10) return {fmt::format("__.not({})", one.steps), std::not_fn(one.passes)};
  const EdgeTest other = Test();
  const bool needs_both = kind == 11;
  return {fmt::format("__.{}({}, {})", needs_both ? "and" : "or", one.steps, other.steps),
          [=](const Visit& visit) {
            return needs_both ? one.passes(visit) && other.passes(visit)
                              : one.passes(visit) || other.passes(visit);
          }};
}

EdgeTest RandomTraversals::PropertyTest() const {
  const std::int64_t least = random_.Between(-3, 1);
  const auto reaches = [=](const Visit& visit) {
    return visit.properties.contains("n") && visit.properties.at("n").As<std::int64_t>() >= least;
  };
  return Pick<EdgeTest>(
      random_,
      {{fmt::format("has('n', gte({}))", least), reaches},
       {fmt::format("values('n').is(gt({}))", static_cast<double>(least) - 0.5), reaches},
       {fmt::format("__.not(has('n', lt({})))", least),
        [=](const Visit& visit) { return !visit.properties.contains("n") || reaches(visit); }},
       {"has('n').hasNot('note')",
        [](const Visit& visit) {
          return visit.properties.contains("n") && !visit.properties.contains("note");
        }},
       {"__.not(has('note', 'red'))",
        [](const Visit& visit) { return EdgeProperty(visit, "note") != Value("red"); }},
       {"hasNot('unheardOf')", [](const Visit& /*visit*/) { return true; }}});
}

EdgeTest RandomTraversals::TimeTest() const {
  const Micros one = Time();
  const Micros other = Time();
  const Micros from = std::min(one, other);
  const Micros to = std::max(one, other);
  const EdgeKey part = Part();
  const Value shunned = part.of(Pick(random_, model_.visits()));
  return Pick<EdgeTest>(
      random_, {{fmt::format("has('time', gt('{}'))", FormatTime(from)),
                 [=](const Visit& visit) { return visit.time > from; }},
                {fmt::format("has('time', outside('{}', '{}'))", FormatTime(from), FormatTime(to)),
                 [=](const Visit& visit) { return visit.time < from || visit.time > to; }},
                {fmt::format("{}.is(neq({}))", part.steps, shunned.As<std::int64_t>()),
                 [=](const Visit& visit) { return part.of(visit) != shunned; }}});
}

EdgeTest RandomTraversals::PlaceTest() const {
  const Point centre = world_.NextPoint();
  const double metres = 3 * world_.NextMetres();
  const std::string near =
      fmt::format("near({}, '{}m')", FormatPoint(model_.space(), centre), metres);
  const auto is_near = [&model = model_, centre, metres](const Visit& visit) {
    const std::optional<Point> point = model.PointOf(visit);
    return point && model.Metres(centre, *point) <= metres;
  };
  const EdgeKey zone = Zone();
  return Pick<EdgeTest>(
      random_,
      {{near, is_near},
       {"inV()." + near, is_near},
       {zone.steps, [=](const Visit& visit) { return zone.of(visit) != Value(); }},
       {fmt::format("inV().has('{}')", CoordinatesOf(model_.space())[0].name),
        [&model = model_](const Visit& visit) { return model.PointOf(visit).has_value(); }}});
}

EdgeTest RandomTraversals::VertexTest() const {
  const bool of_object = random_.Chance(0.5);
  const Label label = of_object ? Label::kObject : Label::kLocation;
  const char* step = of_object ? "outV()" : "inV()";
  const auto key_of = [=](const Visit& visit) { return of_object ? visit.object : visit.location; };
  const auto colour_of = [&model = model_, label, key_of](const Visit& visit) {
    return model.PropertyOf(label, key_of(visit), "colour");
  };
  const std::string one = key_of(Pick(random_, model_.visits()));
  const std::string other = key_of(Pick(random_, model_.visits()));
  const std::string keys = cli::GremlinQuoted(one) + ", " + cli::GremlinQuoted(other);
  const auto is_either = [=](const Visit& visit) {
    return key_of(visit) == one || key_of(visit) == other;
  };
  return Pick<EdgeTest>(
      random_,
      {{fmt::format("{}.has('key', within({}))", step, keys), is_either},
       {fmt::format("has('{}', without({}))", LabelName(label), keys), std::not_fn(is_either)},
       {fmt::format("{}.has('colour', 'blue')", step),
        [=](const Visit& visit) { return colour_of(visit) == Value("blue"); }},
       {fmt::format("{}.hasNot('colour')", step),
        [=](const Visit& visit) { return colour_of(visit) == Value(); }}});
}

EdgeKey RandomTraversals::Key() const {
  return Pick<EdgeKey>(
      random_,
      {{"'n'", [](const Visit& visit) { return EdgeProperty(visit, "n"); }},
       {"'note'", [](const Visit& visit) { return EdgeProperty(visit, "note"); }},
       {"'location'", [](const Visit& visit) { return Value(visit.location); }},
       {"outV()", [](const Visit& visit) { return Value(visit.object); }},
       {"inV().values('colour')",
        [&model = model_](const Visit& visit) {
          return model.PropertyOf(Label::kLocation, visit.location, "colour");
        }},
       {"bucket('hour')",
        [](const Visit& visit) { return Value(Instant{FloorDivide(visit.time, kHour) * kHour}); }},
       Part(),
       Cell(),
       Zone()});
}

EdgeKey RandomTraversals::Part() const {
  const auto unit =
      Pick<std::string>(random_, {"minute", "hour", "weekday", "day", "month", "year"});
  const bool is_local = random_.Chance(0.5);
  return {fmt::format("part('{}'{})", unit, is_local ? ", zone: 'Europe/Vienna'" : ""),
          [=](const Visit& visit) {
            return Value(PartOfClock(unit, visit.time + (is_local ? ViennaOffset(visit.time) : 0)));
          }};
}

EdgeKey RandomTraversals::Cell() const {
  const auto metres = Pick<double>(random_, {7, 50, 1000, 130'000});
  return {fmt::format("cell('{}m')", metres), [&model = model_, metres](const Visit& visit) {
            const std::optional<Point> point = model.PointOf(visit);
            return point ? Value(model.RawKey(Snap(model.space(), *point, metres))) : Value();
          }};
}

// The squares overlap, and their names are not in their order. None touches a pole or a side.
EdgeKey RandomTraversals::Zone() const {
  const bool as_features = random_.Chance(0.5);
  const bool is_earth = model_.space() == Space::kEarth;
  std::vector<NamedSquare> squares;
  Lines spelled;
  for (auto left = Pick<int>(random_, {1, 4, 20}); left > 0; --left) {
    const double reach = world_.spread() * random_.Uniform(0.1, 1);
    const auto inland = [&](double number, double most_degrees) {
      const double most = (is_earth ? most_degrees : kPlaneReachMetres) - (1.001 * reach);
      return std::clamp(number, -most, most);
    };
    const Point drawn = world_.NextPoint();
    const Point centre{inland(drawn.lat, 90), inland(drawn.lon, 180)};
    squares.push_back({fmt::format("z{}", left),
                       {centre.lat - reach, centre.lon - reach},
                       {centre.lat + reach, centre.lon + reach}});
    spelled.push_back(squares.back().Spelled(as_features));
  }
  const std::string shapes = fmt::format("{}", fmt::join(spelled, ", "));
  return {as_features ? R"(zone('{"type": "FeatureCollection", "features": [)" + shapes +
                            "]}', name: 'code')"
                      : "zone([" + shapes + "])",
          [&model = model_, squares](const Visit& visit) {
            const std::optional<Point> point = model.PointOf(visit);
            for (const NamedSquare& square : squares) {
              if (point && square.Holds(*point)) return Value(square.name);
            }
            return Value();
          }};
}

}  // namespace pastdb::testing
