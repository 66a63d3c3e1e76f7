#include "planner/plan/outline.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "planner/plan/polygon_set.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// The model below is exact for coordinates that are small multiples of a half.
using Corners = std::vector<Point>;  // Not closed.

double Turn(Point a, Point b, Point c) {
  return ((b.lon - a.lon) * (c.lat - a.lat)) - ((b.lat - a.lat) * (c.lon - a.lon));
}

bool LiesBetween(Point a, Point b, Point point) {
  return Turn(a, b, point) == 0 && (a.lon - point.lon) * (b.lon - point.lon) <= 0 &&
         (a.lat - point.lat) * (b.lat - point.lat) <= 0;
}

bool IsSimple(const Corners& ring) {
  const std::size_t size = ring.size();
  for (std::size_t i = 0; i < size; ++i) {
    const Point a = ring[i];
    const Point b = ring[(i + 1) % size];
    for (std::size_t j = 0; j < size; ++j) {
      const Point c = ring[j];
      const Point d = ring[(j + 1) % size];
      if (j != i && j != (i + 1) % size && LiesBetween(a, b, c)) return false;
      if (Turn(a, b, c) * Turn(a, b, d) < 0 && Turn(c, d, a) * Turn(c, d, b) < 0) return false;
    }
  }
  return size >= 3;
}

// -1 outside, 0 on the border and 1 inside.
int PlaceIn(const Corners& ring, Point point) {
  int place = -1;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Point a = ring[i];
    const Point b = ring[(i + 1) % ring.size()];
    if (LiesBetween(a, b, point)) return 0;
    if ((a.lat > point.lat) != (b.lat > point.lat) && Turn(a, b, point) * (b.lat - a.lat) > 0)
      place = -place;
  }
  return place;
}

Corners Closed(Corners ring) {
  ring.push_back(ring.front());
  return ring;
}

Point OnGrid(Random& random, std::uint64_t width) {
  return {static_cast<double>(random.Below(width)), static_cast<double>(random.Below(width))};
}

TEST_CASE("A ring is valid, and covers points, as trying every side says", "[seeded]") {
  ForEachSeed(60, [](Random& random) {
    const std::uint64_t width = 3 + random.Below(12);
    Corners ring{{0, 0}, {0, 1}, {1, 0}};
    // A small grid makes many corners touch sides, and many sides run due north.
    for (int round = 0; round < 150; ++round) {
      Corners grown = ring;
      grown.insert(grown.begin() + static_cast<std::ptrdiff_t>(random.Below(ring.size())),
                   OnGrid(random, width));
      const Corners closed = Closed(grown);
      if (std::ranges::adjacent_find(closed) != closed.end()) continue;
      const bool is_simple = IsSimple(grown);
      REQUIRE(planner::Outline(closed).Fault().has_value() != is_simple);
      if (is_simple) ring = grown;
    }
    const planner::Outline outline(Closed(ring));
    int wrong = 0;
    for (std::uint64_t row = 0; row <= 2 * width; ++row) {
      for (std::uint64_t column = 0; column <= 2 * width; ++column) {
        const Point point{(static_cast<double>(row) - 1) / 2,
                          (static_cast<double>(column) - 1) / 2};
        const int place = PlaceIn(ring, point);
        wrong += outline.Covers(point) != (place >= 0) || outline.Encloses(point) != (place > 0);
      }
    }
    REQUIRE(wrong == 0);
  });
}

TEST_CASE("A ring's border allows for rounding, and its faults are named") {
  const planner::Outline triangle(Closed({{0, 0}, {0.9, 0.3}, {0, 0.3}}));
  for (const Point point : {Point{0.3, 0.1}, {0.6, 0.2}, {0.5, 0.1 + 0.2}, {0.9, 0.1 + 0.2}}) {
    CHECK(triangle.Covers(point));
    CHECK(!triangle.Encloses(point));
  }
  CHECK(!triangle.Covers({0.3 + 1e-12, 0.1}));
  CHECK(!triangle.Covers({0.5, 0.3 + 1e-12}));

  const auto fault = [](const Corners& ring) { return planner::Outline(Closed(ring)).Fault(); };
  CHECK(fault({{0, 0}, {0, 0}, {0, 1}, {1, 0}, {1, 0}, {0, 0}}) == std::nullopt);
  CHECK(fault({{0, 0}, {1, 1}, {1, 1}}) == "encloses nothing");
  CHECK(fault({{0, 0}, {0.9, 0.3}, {0.3, 0.1}, {0, 1}}) == "turns straight back at (0.3, 0.9)");
  CHECK(fault({{0, 0}, {4, 2}, {0, 2}, {4, 0}}) == "crosses itself at (1, 2)");
}

TEST_CASE("A star of many corners is validated, and covers its rays but not the gaps") {
  constexpr int kCorners = 60'000;
  const auto at = [](int corner, double radius) {
    const double angle = 2 * std::numbers::pi * corner / kCorners;
    return Point{radius * std::sin(angle), radius * std::cos(angle)};
  };
  Corners star;
  for (int corner = 0; corner < kCorners; ++corner)
    star.push_back(at(corner, corner % 2 == 0 ? 10 : 0.1));
  const planner::Outline outline(Closed(star));
  REQUIRE(!outline.Fault());
  int wrong = 0;
  for (int corner = 0; corner < kCorners; ++corner)
    wrong += outline.Covers(at(corner, 5)) != (corner % 2 == 0);
  CHECK(wrong == 0);
  std::swap(star[30'000], star[30'002]);
  CHECK(planner::Outline(Closed(star)).Fault());
}

TEST_CASE("Of overlapping polygons with holes, the first that covers a point is found",
          "[seeded]") {
  ForEachSeed(10, [](Random& random) {
    const auto square = [&](Point corner, double side) {
      const auto [lat, lon] = corner;
      return Corners{corner, {lat, lon + side}, {lat + side, lon + side}, {lat + side, lon}};
    };
    std::vector<planner::Polygon> polygons(1 + random.Below(30));
    for (planner::Polygon& polygon : polygons) {
      const Point corner = OnGrid(random, 40);
      polygon.push_back(Closed(square(corner, 8)));
      for (std::uint64_t holes = random.Below(5); holes > 0; --holes) {
        const Point offset = OnGrid(random, 7);
        polygon.push_back(Closed(square({corner.lat + offset.lat, corner.lon + offset.lon}, 2)));
      }
    }
    const planner::PolygonSet set(Space::kPlane, polygons);
    for (int round = 0; round < 1000; ++round) {
      const Point point = OnGrid(random, 50);
      const auto place_in = [&](const Corners& ring) {
        return PlaceIn({ring.begin(), ring.end() - 1}, point);
      };
      const auto covers = [&](const planner::Polygon& rings) {
        return place_in(rings[0]) >= 0 &&
               std::none_of(rings.begin() + 1, rings.end(),
                            [&](const Corners& hole) { return place_in(hole) > 0; });
      };
      const auto first = std::ranges::find_if(polygons, covers) - polygons.begin();
      REQUIRE(std::cmp_equal(set.FirstCovering(point).value_or(polygons.size()), first));
    }
  });
}

TEST_CASE("A pixel's kept answer holds for every point in the pixel", "[seeded]") {
  ForEachSeed(10, [](Random& random) {
    // They reach past the 180th meridian, and the points are far denser than the pixels.
    const auto anywhere = [&](double west) {
      return Point{static_cast<double>(random.Below(4000)) / 100,
                   west + (static_cast<double>(random.Below(4000)) / 100)};
    };
    std::vector<planner::Polygon> polygons;
    std::vector<planner::Outline> outlines;
    for (const double west : {160, -200, 140, 160}) {
      const Corners ring = Closed({anywhere(west), anywhere(west), anywhere(west)});
      polygons.push_back({ring});
      outlines.emplace_back(ring);
    }
    const planner::PolygonSet set(Space::kEarth, polygons);
    for (int round = 0; round < 10'000; ++round) {
      Point point = anywhere(160);
      if (point.lon > 180) point.lon -= 360;
      const auto first = std::ranges::find_if(outlines, [&](const planner::Outline& outline) {
        return planner::InAnyTurn(Space::kEarth, point,
                                  [&](Point each) { return outline.Covers(each); });
      });
      REQUIRE(std::cmp_equal(set.FirstCovering(point).value_or(outlines.size()),
                             first - outlines.begin()));
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
