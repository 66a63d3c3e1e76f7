#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "model/time.h"
#include "model/value.h"
#include "planner/plan/area.h"

// The operators on the place or the time of a traverser.
//
// The place of an edge, row or map is its `location`, or without one its two coordinates. Its time
// is its `time`, or without one its `start`. `input_fields` names those of them that the operator
// may read, which are fewer where the planner knows the fields of the input.
namespace pastdb::planner {

// Keeps the traversers whose place is in the area.
struct Within {
  Area area;
  std::vector<std::string> input_fields;
};

// Truncates a time to the start of its hour, day or other unit.
struct Bucket {
  struct Size {
    Micros length = 0;
    int months = 0;  // 1 or 12, if `length` is 0.
  };

  Size size;
  std::string zone = "UTC";
  std::vector<std::string> input_fields;
};

// Maps a time to one number of its local date or clock.
struct TimePart {
  enum class Unit : std::uint8_t { kMinute, kHour, kWeekday, kDay, kMonth, kYear };

  Unit unit = Unit::kHour;
  std::string zone = "UTC";
  std::vector<std::string> input_fields;
};

inline constexpr auto kTimeUnitNames =
    std::to_array<std::string_view>({"minute", "hour", "weekday", "day", "month", "year"});

// Maps a place to its metres from a point.
struct DistanceFrom {
  Point point;
  std::vector<std::string> input_fields;
};

// Maps a place to the raw point at the centre of its cell in a CellGrid.
struct GridCell {
  double metres = 0;
  std::vector<std::string> input_fields;
};

struct NamedShapes {
  List names;                         // Of each shape.
  std::vector<Polygon> polygons;      // Of all shapes, in their order.
  std::vector<std::uint32_t> owners;  // For each polygon, the index of its shape.
};

// Maps a place to the name of the first shape that holds it.
struct Zone {
  std::shared_ptr<const NamedShapes> shapes;  // Shared, since planning copies operators.
  std::vector<std::string> input_fields;
};

}  // namespace pastdb::planner
