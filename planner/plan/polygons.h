#pragma once

#include <set>
#include <vector>

#include "model/value.h"
#include "planner/plan/area.h"
#include "planner/plan/box_tree.h"
#include "planner/plan/outline.h"

namespace pastdb::planner {

// Reads WKT, or GeoJSON as text or as a map, and returns at least one polygon. An invalid shape
// throws ErrorClass::kInput, naming the position of the fault.
std::vector<Polygon> ReadPolygons(Space space, const Value& shape,
                                  std::vector<std::string>& notices);

// Polygons prepared for point-in-polygon tests. Thread-safe.
class PolygonSet {
 public:
  PolygonSet(Space space, const std::vector<Polygon>& polygons);

  bool Covers(Point point) const;

 private:
  struct Rings {
    Outline outer;
    std::vector<Outline> holes;
    BoxTree hole_bounds;
  };

  Space space_;
  std::vector<Rings> polygons_;
  BoxTree bounds_;                   // Of the outer rings.
  std::set<double> pole_latitudes_;  // The poles that the polygons reach.
};

}  // namespace pastdb::planner
