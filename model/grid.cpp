#include "model/grid.h"

#include <algorithm>
#include <cmath>

namespace pastdb {
namespace {

constexpr double StepsPerMetre(Space space) {
  return space == Space::kEarth ? kStepsPerDegree / kMetresPerDegree : kStepsPerPlaneMetre;
}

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

std::uint64_t ZOrderOf(LocationId raw_point) {
  const auto half = [&](int shift) -> std::uint64_t {
    return (Spread((LatitudeSteps(raw_point) >> shift) & 0xFFFF) << 1) |
           Spread((LongitudeSteps(raw_point) >> shift) & 0xFFFF);
  };
  return (half(16) << 32) | half(0);
}

LocationId RawPointOfZOrder(std::uint64_t code) {
  const auto steps = [](std::uint64_t bits) -> LocationId {
    return (Unspread(static_cast<std::uint32_t>(bits >> 32)) << 16) |
           Unspread(static_cast<std::uint32_t>(bits));
  };
  return kRawPointBit | (steps(code >> 1) << 32) | steps(code);
}

Grid::Grid(Space space, double region_metres)
    : space_(space),
      steps_(static_cast<std::uint32_t>(std::ceil(region_metres * StepsPerMetre(space)))) {}

Region Grid::RegionOf(LocationId raw_point) const {
  return (Spread(LatitudeSteps(raw_point) / steps_) << 1) |
         Spread(LongitudeSteps(raw_point) / steps_);
}

Position Grid::CentreOf(Region region) const {
  const double side = steps_ / (space_ == Space::kEarth ? kStepsPerDegree : kStepsPerPlaneMetre);
  const Point corner = PointOfRawId(space_, kRawPointBit);
  return ToPosition(space_,
                    {std::min(corner.lat + ((Unspread(region >> 1) + 0.5) * side), -corner.lat),
                     corner.lon + ((Unspread(region) + 0.5) * side)});
}

std::array<Point, 2> Grid::CornersOf(Region region) const {
  const Point origin = PointOfRawId(space_, kRawPointBit);
  const LocationId last = RawPointId(space_, {-origin.lat, -origin.lon});
  const auto corner = [&](LocationId beyond) {
    const LocationId lat = (Unspread(region >> 1) + beyond) * steps_;
    const LocationId lon = (Unspread(region) + beyond) * steps_;
    return PointOfRawId(space_, kRawPointBit |
                                    (std::min<LocationId>(lat, LatitudeSteps(last)) << 32) |
                                    std::min<LocationId>(lon, LongitudeSteps(last)));
  };
  return {corner(0), corner(1)};
}

double Grid::RadiusMetres() const {
  constexpr double kOverHalfADiagonal = 0.71;
  return kOverHalfADiagonal * steps_ / StepsPerMetre(space_);
}

GridBound::GridBound(Space space, std::span<const Point> points, double reach_metres) {
  if (points.empty()) return;
  double highest_lat = 0;
  for (const Point point : points) {
    const LocationId id = RawPointId(space, point);
    south_ = std::min<std::int64_t>(south_, LatitudeSteps(id));
    north_ = std::max<std::int64_t>(north_, LatitudeSteps(id));
    west_ = std::min<std::int64_t>(west_, LongitudeSteps(id));
    east_ = std::max<std::int64_t>(east_, LongitudeSteps(id));
    highest_lat = std::max(highest_lat, std::abs(point.lat));
  }
  constexpr double kRoundingMetres = 0.1;
  const double metres = std::min(reach_metres, FarthestMetres(space)) + kRoundingMetres;
  const std::int64_t steps = std::llround(metres * StepsPerMetre(space));
  south_ -= steps;
  north_ += steps;
  if (space == Space::kPlane) {
    west_ -= steps;
    east_ += steps;
    return;
  }

  const double reach = metres / kMetresPerDegree;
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
