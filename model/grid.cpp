#include "model/grid.h"

#include <algorithm>
#include <cmath>

namespace pastdb {
namespace {

constexpr double kStepsPerMetre = kStepsPerDegree / kMetresPerDegree;

// Moves bit i of a 16-bit number to bit 2i.
std::uint32_t Spread(std::uint32_t bits) {
  bits = (bits | (bits << 8)) & 0x00FF00FF;
  bits = (bits | (bits << 4)) & 0x0F0F0F0F;
  bits = (bits | (bits << 2)) & 0x33333333;
  return (bits | (bits << 1)) & 0x55555555;
}

std::uint32_t Unspread(std::uint32_t bits) {
  bits &= 0x55555555;
  bits = (bits | (bits >> 1)) & 0x33333333;
  bits = (bits | (bits >> 2)) & 0x0F0F0F0F;
  bits = (bits | (bits >> 4)) & 0x00FF00FF;
  return (bits | (bits >> 8)) & 0x0000FFFF;
}

}  // namespace

Grid::Grid(double region_metres)
    : steps_(static_cast<std::uint32_t>(std::ceil(region_metres * kStepsPerMetre))) {}

Region Grid::RegionOf(LocationId raw_point) const {
  return (Spread(LatitudeSteps(raw_point) / steps_) << 1) |
         Spread(LongitudeSteps(raw_point) / steps_);
}

Position Grid::CentreOf(Region region) const {
  const double degrees = steps_ / kStepsPerDegree;
  return ToPosition({std::min(((Unspread(region >> 1) + 0.5) * degrees) - 90, 90.0),
                     ((Unspread(region) + 0.5) * degrees) - 180});
}

double Grid::RadiusMetres() const {
  constexpr double kOverHalfADiagonal = 0.71;
  return kOverHalfADiagonal * steps_ / kStepsPerMetre;
}

GridBound::GridBound(std::span<const Point> points, double reach_metres) {
  if (points.empty()) return;
  double highest_lat = 0;
  for (const Point point : points) {
    const LocationId id = RawPointId(point);
    south_ = std::min<std::int64_t>(south_, LatitudeSteps(id));
    north_ = std::max<std::int64_t>(north_, LatitudeSteps(id));
    west_ = std::min<std::int64_t>(west_, LongitudeSteps(id));
    east_ = std::max<std::int64_t>(east_, LongitudeSteps(id));
    highest_lat = std::max(highest_lat, std::abs(point.lat));
  }
  constexpr double kRoundingMetres = 0.1;
  const double reach =
      (std::min(reach_metres, kFarthestMetres) + kRoundingMetres) / kMetresPerDegree;
  south_ -= std::llround(reach * kStepsPerDegree);
  north_ += std::llround(reach * kStepsPerDegree);

  const std::int64_t all_around = std::llround(360 * kStepsPerDegree);
  const std::int64_t lon_reach =
      highest_lat + reach >= 90
          ? all_around
          : std::llround(std::asin(std::min(1.0, std::sin(reach * kRadiansPerDegree) /
                                                     std::cos(highest_lat * kRadiansPerDegree))) /
                         kRadiansPerDegree * kStepsPerDegree);
  west_ -= lon_reach;
  east_ += lon_reach;
  if (west_ <= 0 || east_ >= all_around) {
    west_ = 0;
    east_ = all_around;
  }
}

}  // namespace pastdb
