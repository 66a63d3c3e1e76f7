#pragma once

#include <string>

#include "model/time.h"
#include "planner/plan/area.h"

// The operators on the place or the time of a traverser.
namespace pastdb::planner {

// Filters by area: locations by themselves, and edges and rows by their `location`.
struct Within {
  Area area;
};

// Truncates a time, or the `time` of an edge or row, to the start of its hour, day or other unit.
struct Bucket {
  struct Size {
    Micros length = 0;
    int months = 0;  // Used if `length` is 0.
  };

  Size size;
  std::string zone = "UTC";
};

}  // namespace pastdb::planner
