#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "model/geometry.h"

namespace pastdb {

// Reads the size of a grid's cells, as the parsers of model/units.h do.
double ParseCellMetres(std::string_view text, std::string_view what);

// The grid of cell() and `import --snap`. On the earth its rows have one height, and each row has
// as many columns as make its cells about square. No cell crosses the 180th meridian.
class CellGrid {
 public:
  struct Cell {
    Point low;
    Point centre;
    Point high;
  };

  CellGrid(Space space, double metres)
      : space_(space), metres_(metres), rows_(std::ceil(180 * kMetresPerDegree / metres)) {}

  // Only on the earth. Rows count from the south pole.
  std::int32_t ColumnsIn(std::int32_t row) const {
    const double lat = Along(180, rows_, row + 0.5);
    return static_cast<std::int32_t>(std::ceil(2 * rows_ * std::cos(lat * kRadiansPerDegree)));
  }

  Cell CellOf(Point point) const {
    return CellOf(point, [this](std::int32_t row) { return ColumnsIn(row); });
  }

  // For a caller that caches ColumnsIn.
  template <typename CountColumns>
  Cell CellOf(Point point, CountColumns columns_in) const {
    if (space_ == Space::kPlane) {
      const double row = std::floor(point.lat / metres_);
      const double column = std::floor(point.lon / metres_);
      const auto at = [&](double share) -> Point {
        return {std::clamp((row + share) * metres_, -kPlaneReachMetres, kPlaneReachMetres),
                std::clamp((column + share) * metres_, -kPlaneReachMetres, kPlaneReachMetres)};
      };
      return {at(0), at(0.5), at(1)};
    }
    const double row = IndexOf(180, rows_, point.lat);
    const double columns = columns_in(static_cast<std::int32_t>(row));
    const double column = IndexOf(360, columns, point.lon == 180 ? -180 : point.lon);
    const auto at = [&](double share) -> Point {
      return {Along(180, rows_, row + share), Along(360, columns, column + share)};
    };
    return {at(0), at(0.5), at(1)};
  }

 private:
  // Both are about an axis of `extent` degrees, centred on 0 and divided into `cells`.
  static double IndexOf(double extent, double cells, double degrees) {
    return std::min(std::floor((degrees + (extent / 2)) / (extent / cells)), cells - 1);
  }
  static double Along(double extent, double cells, double index) {
    return (index * (extent / cells)) - (extent / 2);
  }

  Space space_;
  double metres_;
  double rows_;
};

}  // namespace pastdb
