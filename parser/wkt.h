#pragma once

#include <string_view>

#include "model/value.h"

namespace pastdb::parser {

// A POLYGON or MULTIPOLYGON in well-known text, as the map that GeoJSON has for it. It fails as bad
// input, with the place. Boost.Geometry's reader gives none, and takes a missing number for 0.
Value ParseWkt(std::string_view text);

}  // namespace pastdb::parser
