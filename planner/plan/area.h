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

using Area = std::variant<Circle, Box, std::vector<Polygon>>;

// A circle that contains the whole area.
Circle CircleAround(Space space, const Area& area);

}  // namespace pastdb::planner
