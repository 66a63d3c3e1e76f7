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

Point PointBetween(Space space, Point from, Point to, double fraction) {
  if (space == Space::kPlane)
    return {std::lerp(from.lat, to.lat, fraction), std::lerp(from.lon, to.lon, fraction)};
  const Position a = ToPosition(space, from);
  const Position b = ToPosition(space, to);
  const double angle = DistanceMetres(space, a, b) / kEarthRadiusMetres;
  constexpr double kNoDirection = 1e-12;
  if (std::sin(angle) < kNoDirection) return from;
  const double of_a = std::sin((1 - fraction) * angle);
  const double of_b = std::sin(fraction * angle);
  const Position at{(of_a * a.x) + (of_b * b.x), (of_a * a.y) + (of_b * b.y),
                    (of_a * a.z) + (of_b * b.z)};
  return {std::atan2(at.z, std::hypot(at.x, at.y)) / kRadiansPerDegree,
          std::atan2(at.y, at.x) / kRadiansPerDegree};
}

Point Snap(Space space, Point point, double cell_metres) {
  return CellGrid(space, cell_metres).CellOf(point).centre;
}

}  // namespace pastdb
