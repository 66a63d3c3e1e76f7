#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string_view>

namespace pastdb {

inline constexpr double kEarthRadiusMetres = 6'371'008.8;
inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;
inline constexpr double kMetresPerDegree = kEarthRadiusMetres * kRadiansPerDegree;
inline constexpr double kHalfWayRoundMetres = kEarthRadiusMetres * std::numbers::pi;

// The surface that a database's locations lie on. Fixed when the database is created.
enum class Space : std::uint8_t { kEarth, kPlane };

constexpr std::string_view SpaceName(Space space) {
  return space == Space::kEarth ? "earth" : "plane";
}

// The distance from the plane's origin to each of its sides: enough for any UTM zone.
inline constexpr double kPlaneReachMetres = 10'000'000;

// WGS84 degrees. On a plane, `lat` holds y and `lon` holds x, in metres.
struct Point {
  double lat = 0;
  double lon = 0;

  bool operator==(const Point&) const = default;
};

// One of the two numbers of a point, as users name it.
struct Coordinate {
  const char* name;
  double Point::* member;
  double most;  // The largest absolute value.
  const char* unit;
};

// In the order in which users give them.
constexpr std::array<Coordinate, 2> CoordinatesOf(Space space) {
  if (space == Space::kEarth)
    return {{{"lat", &Point::lat, 90, "degrees"}, {"lon", &Point::lon, 180, "degrees"}}};
  return {{{"x", &Point::lon, kPlaneReachMetres, "metres"},
           {"y", &Point::lat, kPlaneReachMetres, "metres"}}};
}

constexpr bool IsCoordinate(Space space, std::string_view name) {
  return name == CoordinatesOf(space)[0].name || name == CoordinatesOf(space)[1].name;
}

// The inverse of CoordinatesOf.
constexpr Point PointOfCoordinates(Space space, double first, double second) {
  return space == Space::kEarth ? Point{first, second} : Point{second, first};
}

inline bool LiesOn(Space space, Point point) {
  const auto [first, second] = CoordinatesOf(space);
  return std::abs(point.*first.member) <= first.most &&
         std::abs(point.*second.member) <= second.most;
}

// A point on the unit sphere. In this form the poles and the 180th meridian need no special case,
// and distances compare without trigonometry, because the chord grows with the great-circle
// distance. A plane lies at z = 0, scaled down to about the same size.
struct Position {
  double x = 0;
  double y = 0;
  double z = 0;

  bool operator==(const Position&) const = default;
};

// A power of two, so that scaling is exact.
inline constexpr double kPlaneUnitMetres = 1 << 23;

// Two spellings of one place (a pole, longitude 180 and -180) give the same position.
Position ToPosition(Space space, Point point);

inline double SquaredChord(const Position& a, const Position& b) {
  const double x = a.x - b.x;
  const double y = a.y - b.y;
  const double z = a.z - b.z;
  return (x * x) + (y * y) + (z * z);
}

// An upper bound on the distance between any two points.
constexpr double FarthestMetres(Space space) {
  return space == Space::kEarth ? kHalfWayRoundMetres : 3 * kPlaneReachMetres;
}

// Two positions are at most `metres` apart when their SquaredChord is at most this.
double SquaredChordWithin(Space space, double metres);

// A cheap lower bound on SquaredChordWithin.
inline double SquaredChordSurelyWithin(Space space, double metres) {
  if (space == Space::kPlane) return SquaredChordWithin(space, metres);
  const double angle =
      (metres < kHalfWayRoundMetres ? metres : kHalfWayRoundMetres) * (1 / kEarthRadiusMetres);
  const double chord = angle * (1 - 1e-9 - (angle * angle * (1.0 / 24)));
  return chord * chord;
}

// The inverse of SquaredChordWithin, up to rounding.
double MetresOfSquaredChord(Space space, double squared_chord);

// The great-circle distance, or on a plane the Euclidean distance.
double DistanceMetres(Space space, const Position& a, const Position& b);

// The point at `fraction` of the shortest way from `from` to `to`. Between antipodes it is `from`.
Point PointBetween(Space space, Point from, Point to, double fraction);

// The middle of the cell that holds `point`, in a grid of cells about `cell_metres` square.
Point Snap(Space space, Point point, double cell_metres);

}  // namespace pastdb
