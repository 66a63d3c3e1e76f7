#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "model/ids.h"

namespace pastdb {

// A cell of the grid, as the Z-order code of its row and column.
using Region = std::uint32_t;

// Cuts the globe into regions of equal height and width in degrees.
class Grid {
 public:
  // `region_metres` is the height of a region, and its width at the equator.
  explicit Grid(double region_metres);

  Region RegionOf(LocationId raw_point) const;
  Position CentreOf(Region region) const;

  // No point of a region is farther than this from its centre, at any latitude.
  double RadiusMetres() const;

 private:
  std::uint32_t steps_;
};

// Never below the distance between two raw points: the straight way on a map, at the scale of the
// latitude on it that is nearest the equator.
inline double MostMetresBetween(LocationId a, LocationId b) {
  constexpr double kRadiansPerStep = kRadiansPerDegree / kStepsPerDegree;
  const double lat_a = (LatitudeSteps(a) * kRadiansPerStep) - (std::numbers::pi / 2);
  const double lat_b = (LatitudeSteps(b) * kRadiansPerStep) - (std::numbers::pi / 2);
  const double nearest = lat_a * lat_b <= 0 ? 0 : std::min(lat_a * lat_a, lat_b * lat_b);
  const double over_cosine = 1 - (nearest * 0.5) + (nearest * nearest * (1.0 / 24));
  const double north = static_cast<double>(LatitudeSteps(a)) - LatitudeSteps(b);
  const double east = (static_cast<double>(LongitudeSteps(a)) - LongitudeSteps(b)) * over_cosine;
  constexpr double kOverAStep = 1.001 * kMetresPerDegree / kStepsPerDegree;
  return std::sqrt((north * north) + (east * east)) * kOverAStep;
}

// The paper's grid bound: whole-number coordinates rule out far points before any distance is
// worked out. The box is widened in longitude by what a degree is worth at its highest latitude.
class GridBound {
 public:
  GridBound(std::span<const Point> points, double reach_metres);

  // False only if `raw_point` is out of reach of all the points.
  bool MayReach(LocationId raw_point) const {
    const std::int64_t lat = LatitudeSteps(raw_point);
    const std::int64_t lon = LongitudeSteps(raw_point);
    return south_ <= lat && lat <= north_ && west_ <= lon && lon <= east_;
  }

 private:
  std::int64_t south_ = INT64_MAX;
  std::int64_t north_ = INT64_MIN;
  std::int64_t west_ = INT64_MAX;
  std::int64_t east_ = INT64_MIN;
};

}  // namespace pastdb
