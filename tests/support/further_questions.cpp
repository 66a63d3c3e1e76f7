#include "tests/support/further_questions.h"

#include <fmt/format.h>

#include "model/units.h"

namespace pastdb::testing {
namespace {

using cli::GremlinQuoted;

List FirstOf(List rows, std::size_t count) {
  rows.resize(std::min(count, rows.size()));
  return rows;
}

// Ray casting: counts the sides that a ray to the east crosses.
bool RingEncloses(const std::vector<Point>& ring, Point point) {
  bool is_inside = false;
  for (std::size_t i = 1; i < ring.size(); ++i) {
    const Point a = ring[i - 1];
    const Point b = ring[i];
    is_inside ^= (a.lat > point.lat) != (b.lat > point.lat) &&
                 point.lon < a.lon + ((b.lon - a.lon) * (point.lat - a.lat) / (b.lat - a.lat));
  }
  return is_inside;
}

// A star around the origin, wound in either direction.
std::vector<Point> RandomStar(double radius, Random& random) {
  constexpr int kCorners = 7;
  const double turn = Pick<double>(random, {-2, 2}) * std::numbers::pi / kCorners;
  std::vector<Point> ring;
  for (int i = 0; i < kCorners; ++i) {
    const double reach = radius * random.Uniform(0.5, 1);
    ring.push_back({reach * std::sin(i * turn), reach * std::cos(i * turn)});
  }
  ring.push_back(ring.front());
  return ring;
}

}  // namespace

void FurtherQuestions::AskFurther() const {
  NearAndBox();
  Area();
  LastSeen();
  Encounters();
  Contacts();
  Flows();
  Buckets();
}

void FurtherQuestions::ExpectPlaces(const std::string& filter,
                                    const std::function<bool(Point)>& covers) const {
  const auto passes = [&](const std::string& location) {
    const std::optional<Point> point = model_.locations().at(location);
    return point && covers(*point);
  };
  List locations;
  for (const auto& [location, point] : model_.locations()) {
    if (passes(location)) locations.emplace_back(location);
  }
  List visitors;
  List own;
  for (const Visit& visit : model_.visits()) {
    if (!passes(visit.location)) continue;
    visitors.emplace_back(visit.object);
    if (visit.object == object_) own.emplace_back(visit.location);
  }
  ExpectInAnyOrder(".V()" + filter, locations);
  ExpectInAnyOrder(".locations()" + filter + ".in()", visitors);
  ExpectInAnyOrder(".E()" + filter + ".outV()", visitors);
  ExpectInAnyOrder(Start() + ".trace()" + filter + ".select('location')", own);
}

Point FurtherQuestions::Wrapped(Point point) const {
  if (model_.space() == Space::kEarth)
    return {std::clamp(point.lat, -90.0, 90.0), std::remainder(point.lon, 360)};
  return {std::clamp(point.lat, -kPlaneReachMetres, kPlaneReachMetres),
          std::clamp(point.lon, -kPlaneReachMetres, kPlaneReachMetres)};
}

double FurtherQuestions::Eastward(Point from, Point to) const {
  return model_.space() == Space::kEarth ? std::remainder(to.lon - from.lon, 360)
                                         : to.lon - from.lon;
}

void FurtherQuestions::NearAndBox() const {
  const Space space = model_.space();
  const Point centre = world_.NextPoint();
  const double metres = world_.NextMetres();
  ExpectPlaces(fmt::format(".near({}, '{}m')", FormatPoint(space, centre), metres),
               [&](Point point) { return model_.Metres(centre, point) <= metres; });

  const double reach = std::min(world_.spread() * Pick<double>(random_, {0.5, 2, 1e5}),
                                space == Space::kEarth ? 170 : kPlaneReachMetres);
  const Point low = Wrapped({centre.lat - reach, centre.lon - reach});
  const Point high = Wrapped({centre.lat + reach, centre.lon + reach});
  ExpectPlaces(fmt::format(".box({}, {})", FormatPoint(space, low), FormatPoint(space, high)),
               [&](Point point) {
                 const bool is_pole = space == Space::kEarth && std::abs(point.lat) == 90;
                 return low.lat <= point.lat && point.lat <= high.lat &&
                        (is_pole || std::abs(Eastward(centre, point)) <= reach);
               });
}

void FurtherQuestions::Area() const {
  const double radius = world_.spread() * random_.Uniform(0.5, 3);
  const auto [first, second] = CoordinatesOf(model_.space());
  Point centre = world_.NextPoint();
  centre.lat = std::clamp(centre.lat, radius - first.most, first.most - radius);
  if (model_.space() == Space::kPlane)
    centre.lon = std::clamp(centre.lon, radius - second.most, second.most - radius);
  const std::array rings{RandomStar(radius, random_), RandomStar(0.3 * radius, random_)};
  const bool is_wkt = random_.Chance(0.5);
  Lines spelled;
  for (const std::vector<Point>& ring : rings) {
    Lines corners;
    for (const Point offset : ring) {
      const Point corner = Wrapped({centre.lat + offset.lat, centre.lon + offset.lon});
      corners.push_back(
          fmt::format(fmt::runtime(is_wkt ? "{} {}" : "[{}, {}]"), corner.lon, corner.lat));
    }
    spelled.push_back(fmt::format("{}", fmt::join(corners, ", ")));
  }
  ExpectPlaces(
      fmt::format(
          fmt::runtime(is_wkt ? ".area('POLYGON(({}), ({}))')"
                              : R"(.area('{{"type": "Polygon", "coordinates": [[{}], [{}]]}}'))"),
          spelled[0], spelled[1]),
      [&](Point point) {
        const Point offset{point.lat - centre.lat, Eastward(centre, point)};
        return RingEncloses(rings[0], offset) && !RingEncloses(rings[1], offset);
      });
}

void FurtherQuestions::LastSeen() const {
  const Micros before = world_.NextTime();
  List all;
  std::int64_t gone_early = 0;
  for (const std::string& object : model_.objects()) {
    const std::vector<Visit> trace = model_.Trace(object);
    if (trace.empty()) continue;
    all.emplace_back(Map{{"object", object},
                         {"time", Instant{trace.back().time}},
                         {"location", trace.back().location}});
    gone_early += trace.back().time < before ? 1 : 0;
  }
  ExpectInAnyOrder(".objects().lastSeen().select('object', 'time', 'location')", all);
  Expect(".objects().lastSeen().count()", {std::ssize(all)});
  Expect(fmt::format(".objects().lastSeen().has('time', lt('{}')).count()", FormatTime(before)),
         {gone_early});
}

void FurtherQuestions::Encounters() const {
  const Micros time = world_.NextGap();
  const double metres = world_.NextMetres();
  const std::string thresholds = fmt::format("time: '{}ms', distance: '{}m'", time / 1000, metres);
  INFO(source_ << Start() << thresholds);
  const List wanted = model_.Encounters(object_, other_, time, metres);
  const List got = Results(
      fmt::format("{}.encounters({}, {}).limit(300)", Start(), GremlinQuoted(other_), thresholds));
  REQUIRE(got.size() == std::min<std::size_t>(wanted.size(), 300));
  for (std::size_t i = 0; i < got.size(); ++i) {
    Map rounded = got[i].As<Map>();
    const Value& distance = wanted[i].Find("distance");
    REQUIRE(std::exchange(rounded.back().second, distance).As<double>() ==
            Approx(distance.As<double>()).margin(1e-6));
    REQUIRE(AsJson({rounded}) == AsJson({wanted[i]}));
  }
  Expect(fmt::format("{}.encounters({}, {}).count()", Start(), GremlinQuoted(other_), thresholds),
         {std::ssize(wanted)});

  const auto min_places = Pick<std::size_t>(random_, {2, 3, 8});
  List convoy;
  for (const auto& [object, score] : model_.Similar(object_, time, metres)) {
    std::set<std::string> places;
    for (const Value& pair : model_.Encounters(object_, object, time, metres))
      places.insert(pair.Find("location").As<std::string>());
    if (places.size() >= min_places) convoy.emplace_back(Map{{"object", object}, {"score", score}});
  }
  const std::string similar =
      fmt::format("{}.similar({}, minPlaces: {})", Start(), thresholds, min_places);
  Expect(similar, convoy);
  Expect(similar + ".limit(2)", FirstOf(convoy, 2));
}

void FurtherQuestions::Contacts() const {
  const Micros time = world_.NextGap();
  const double metres = world_.NextMetres();
  const auto hops = Pick<std::int64_t>(random_, {1, 2, 3, 7});
  Expect(fmt::format("{}.contacts({}, '{}ms', '{}m')", Start(), hops, time / 1000, metres),
         model_.Contacts(object_, hops, time, metres));
}

void FurtherQuestions::Flows() const {
  const Micros gap = world_.NextGap();
  const std::string step = fmt::format(".flows('{}ms')", gap / 1000);
  Expect(".objects()" + step, model_.Flows(model_.objects(), gap));
  Expect(".objects().flows().limit(5)", FirstOf(model_.Flows(model_.objects(), INT64_MAX), 5));
  Expect(fmt::format(".objects({0}, {1}, {0}){2}", GremlinQuoted(object_), GremlinQuoted(other_),
                     step),
         model_.Flows({object_, other_}, gap));
  List routes;
  for (const std::string& object : model_.objects())
    routes.emplace_back(std::ssize(model_.Flows({object}, gap)));
  Expect(".objects().order().map(__" + step + ".count())", routes);
}

void FurtherQuestions::Buckets() const {
  const auto [name, length] = Pick<std::pair<const char*, Micros>>(
      random_, {{"hour", kHour}, {"day", kDay}, {"90s", 90 * kSecond}});
  std::map<Instant, std::int64_t> counts;
  for (const Visit& visit : model_.visits())
    ++counts[{visit.time - ((visit.time - kStartOfTime) % length)}];
  Expect(fmt::format(".E().groupCount().by(bucket('{}'))", name),
         {Map(counts.begin(), counts.end())});
}

}  // namespace pastdb::testing
