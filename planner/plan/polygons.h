#pragma once

#include <vector>

#include "model/value.h"
#include "planner/plan/area.h"
#include "planner/plan/outline.h"

namespace pastdb::planner {

// From WKT, or from GeoJSON as text or as a map. There is at least one. A broken one fails as bad
// input, with its place.
std::vector<Polygon> ReadPolygons(Space space, const Value& shape,
                                  std::vector<std::string>& notices);

// Polygons that are ready to be asked about points, on any number of threads.
class PolygonSet {
 public:
  PolygonSet(Space space, const std::vector<Polygon>& polygons);

  bool Covers(Point point) const;

 private:
  Space space_;
  std::vector<std::vector<Outline>> polygons_;
  std::vector<double> pole_latitudes_;  // Of those that it reaches.
};

}  // namespace pastdb::planner
