#include "model/geometry.h"

#include <algorithm>
#include <cmath>

#include "model/cell_grid.h"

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
  return CellGrid(space, cell_metres).CellOf(point).centre;
}

}  // namespace pastdb
