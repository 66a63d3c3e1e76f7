#pragma once

#include <string_view>

#include "model/value.h"

namespace pastdb::parser {

// Parses a WKT POLYGON or MULTIPOLYGON into the equivalent GeoJSON map. Errors are
// ErrorClass::kInput, with a position. Boost.Geometry's reader gives no position, and reads a
// missing number as 0.
Value ParseWkt(std::string_view text);

}  // namespace pastdb::parser
