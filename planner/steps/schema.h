#pragma once

#include <string>
#include <vector>

#include "model/geometry.h"

namespace pastdb::planner {

// All that binding and rewriting know about the database. A bound query therefore stays valid for
// as long as the schema is equal.
struct Schema {
  Space space = Space::kEarth;
  std::vector<std::string> edge_properties;
  std::vector<std::string> vertex_properties;
  bool lacks_coordinates = false;  // There are locations, and none has a known position.

  bool operator==(const Schema&) const = default;
};

}  // namespace pastdb::planner
