#include "planner/plan/area.h"

#include <algorithm>

namespace pastdb::planner {

Box BoxAround(const std::vector<Polygon>& polygons) {
  Box box{polygons[0][0][0], polygons[0][0][0]};
  for (const Polygon& polygon : polygons) {
    for (const Point point : polygon[0]) {
      box.low = {std::min(box.low.lat, point.lat), std::min(box.low.lon, point.lon)};
      box.high = {std::max(box.high.lat, point.lat), std::max(box.high.lon, point.lon)};
    }
  }
  return box;
}

Circle CircleAround(Space space, const Area& area) {
  if (const auto* circle = std::get_if<Circle>(&area)) return *circle;
  const auto* given = std::get_if<Box>(&area);
  Box box = given != nullptr ? *given : BoxAround(std::get<std::vector<Polygon>>(area));
  if (box.low.lon > box.high.lon) box.high.lon += 360;
  const Point centre{(box.low.lat + box.high.lat) / 2, (box.low.lon + box.high.lon) / 2};
  // A corner is the farthest point only in a box at most 180 degrees wide.
  if (space == Space::kEarth && box.high.lon - box.low.lon > 180)
    return {centre, FarthestMetres(space)};
  const auto metres_to = [&](Point corner) {
    return DistanceMetres(space, ToPosition(space, centre), ToPosition(space, corner));
  };
  constexpr double kRoundingMetres = 0.01;
  return {centre, std::max(metres_to(box.low), metres_to(box.high)) + kRoundingMetres};
}

}  // namespace pastdb::planner
