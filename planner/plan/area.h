#pragma once

#include <variant>
#include <vector>

#include "model/geometry.h"

// The shapes of near(), box() and area(), as plain data. Every shape includes its border.
namespace pastdb::planner {

struct Circle {
  Point centre;
  double metres = 0;
};

// On the earth, it crosses the 180th meridian if `low.lon` is above `high.lon`.
struct Box {
  Point low;
  Point high;
};

// Its first ring is the outer one, and the rest are holes. On the earth, longitudes go on past 180
// where a ring crosses that meridian.
using Polygon = std::vector<std::vector<Point>>;

inline constexpr double kTurnDegrees = 360;

// Whether `test` holds for the point at its longitude, or at that longitude plus or minus 360.
template <typename Test>
bool InAnyTurn(Space space, Point point, Test test) {
  return test(point) || (space == Space::kEarth && (test({point.lat, point.lon + kTurnDegrees}) ||
                                                    test({point.lat, point.lon - kTurnDegrees})));
}

using Area = std::variant<Circle, Box, std::vector<Polygon>>;

// There must be a polygon.
Box BoxAround(const std::vector<Polygon>& polygons);

// A circle that contains the whole area.
Circle CircleAround(Space space, const Area& area);

}  // namespace pastdb::planner
