#pragma once

#include <string>

#include "model/value.h"

namespace pastdb::io {

// Draws the map of explain() or profile(). Rows flow from the top to the bottom.
std::string PlanTree(const Value& explanation);

}  // namespace pastdb::io
