#pragma once

#include <string>
#include <vector>

#include "model/value.h"
#include "planner/plan/place_operators.h"

// Reads users' shapes. An invalid one throws ErrorClass::kInput, naming the position of the fault.
namespace pastdb::planner {

// Reads WKT, or GeoJSON as text or as a map, and returns at least one polygon.
std::vector<Polygon> ReadPolygons(Space space, const Value& shape,
                                  std::vector<std::string>& notices);

// Reads GeoJSON features that are named by `property`, or a map from names to shapes. Either may be
// JSON text. Returns at least one shape.
NamedShapes ReadNamedShapes(Space space, const Value& shapes, const std::string& property,
                            std::vector<std::string>& notices);

}  // namespace pastdb::planner
