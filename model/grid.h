#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "model/ids.h"

namespace pastdb {

// A cell of the grid, as the Z-order code of its row and column.
using Region = std::uint32_t;

// Cuts the globe into regions of equal height and width in degrees, or a plane into squares.
class Grid {
 public:
  // `region_metres` is the height of a region, and its width at the equator.
  Grid(Space space, double region_metres);

  Region RegionOf(LocationId raw_point) const;
  Position CentreOf(Region region) const;

  // The south-west and the north-east corner.
  std::array<Point, 2> CornersOf(Region region) const;

  // No point of a region is farther than this from its centre, at any latitude.
  double RadiusMetres() const;

 private:
  Space space_;
  std::uint32_t steps_;
};

// A raw point's steps of latitude and longitude, interleaved, and the inverse.
std::uint64_t ZOrderOf(LocationId raw_point);
LocationId RawPointOfZOrder(std::uint64_t code);

// An upper bound on the distance between two raw points: their Manhattan distance, with degrees as
// long as at the equator. A plane's steps are shorter, so the bound holds there too.
inline double MostMetresBetween(LocationId a, LocationId b) {
  constexpr double kOverAStep = 1.001 * kMetresPerDegree / kStepsPerDegree;
  const std::int64_t north = std::int64_t{LatitudeSteps(a)} - LatitudeSteps(b);
  const std::int64_t east = std::int64_t{LongitudeSteps(a)} - LongitudeSteps(b);
  return static_cast<double>(std::abs(north) + std::abs(east)) * kOverAStep;
}

// A lower bound on the same distance, in either space: the north-south difference alone.
inline double LeastMetresBetween(LocationId a, LocationId b) {
  constexpr double kUnderAStep = 0.999 / kStepsPerPlaneMetre;
  return static_cast<double>(std::abs(std::int64_t{LatitudeSteps(a)} - LatitudeSteps(b))) *
         kUnderAStep;
}

// The paper's grid bound: a bounding box in integer coordinates, which rules out far points before
// any distance is computed. Its longitude margin uses the length of a degree at its highest
// latitude.
class GridBound {
 public:
  GridBound() = default;  // Bounds no points.
  GridBound(Space space, std::span<const Point> points, double reach_metres);

  void Add(const GridBound& other) {
    south_ = std::min(south_, other.south_);
    north_ = std::max(north_, other.north_);
    west_ = std::min(west_, other.west_);
    east_ = std::max(east_, other.east_);
  }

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
