#include "model/geometry.h"

#include <algorithm>
#include <cmath>

namespace pastdb {

Position ToPosition(Space space, Point point) {
  if (space == Space::kPlane) return {point.lon / kPlaneUnitMetres, point.lat / kPlaneUnitMetres};
  if (std::abs(point.lat) == 90) return {0, 0, point.lat / 90};
  const double lat = point.lat * kRadiansPerDegree;
  const double lon = (point.lon == -180 ? 180 : point.lon) * kRadiansPerDegree;
  return {std::cos(lat) * std::cos(lon), std::cos(lat) * std::sin(lon), std::sin(lat)};
}

double SquaredChordWithin(Space space, double metres) {
  if (space == Space::kPlane) {
    // In doubles, 10.3 is a little more than 0.3 from 10.
    constexpr double kDecimalSlackMetres = 1e-7;
    const double chord =
        (std::min(metres, FarthestMetres(space)) + kDecimalSlackMetres) / kPlaneUnitMetres;
    return chord * chord;
  }
  constexpr double kBeyondTheDiameter = 5;
  if (metres >= kHalfWayRoundMetres) return kBeyondTheDiameter;
  const double chord = 2 * std::sin(metres / kEarthRadiusMetres / 2);
  return chord * chord;
}

double MetresOfSquaredChord(Space space, double squared_chord) {
  const double chord = std::sqrt(squared_chord);
  if (space == Space::kPlane) return chord * kPlaneUnitMetres;
  return 2 * std::asin(std::min(chord / 2, 1.0)) * kEarthRadiusMetres;
}

double DistanceMetres(Space space, const Position& a, const Position& b) {
  if (space == Space::kPlane) return MetresOfSquaredChord(space, SquaredChord(a, b));
  // Unlike asin or acos, this keeps its precision for neighbours and antipodes alike.
  const double apart = std::sqrt(SquaredChord(a, b));
  const double from_antipode = std::sqrt(SquaredChord(a, {-b.x, -b.y, -b.z}));
  return 2 * std::atan2(apart, from_antipode) * kEarthRadiusMetres;
}

Point Snap(Space space, Point point, double cell_metres) {
  if (space == Space::kPlane) {
    const auto middle = [&](double metres) {
      return std::clamp((std::floor(metres / cell_metres) + 0.5) * cell_metres, -kPlaneReachMetres,
                        kPlaneReachMetres);
    };
    return {middle(point.lat), middle(point.lon)};
  }
  const auto middle = [](double degrees, double extent, double cells) {
    const double width = extent / cells;
    const double cell = std::min(std::floor((degrees + (extent / 2)) / width), cells - 1);
    return ((cell + 0.5) * width) - (extent / 2);
  };
  const double rows = std::ceil(180 * kMetresPerDegree / cell_metres);
  const double lat = middle(point.lat, 180, rows);
  const double columns = std::ceil(2 * rows * std::cos(lat * kRadiansPerDegree));
  return {lat, middle(point.lon == 180 ? -180 : point.lon, 360, columns)};
}

}  // namespace pastdb
