#pragma once

#include <numbers>

namespace pastdb {

inline constexpr double kEarthRadiusMetres = 6'371'008.8;
inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;
inline constexpr double kMetresPerDegree = kEarthRadiusMetres * kRadiansPerDegree;
inline constexpr double kFarthestMetres = kEarthRadiusMetres * std::numbers::pi;

// WGS84 degrees.
struct Point {
  double lat = 0;
  double lon = 0;

  bool valid() const { return lat >= -90 && lat <= 90 && lon >= -180 && lon <= 180; }
  bool operator==(const Point&) const = default;
};

// A point on the unit sphere. Here the poles and the 180th meridian are ordinary places, and
// distances compare without trigonometry, because the chord grows with the great-circle distance.
struct Position {
  double x = 0;
  double y = 0;
  double z = 0;

  bool operator==(const Position&) const = default;
};

// Two spellings of one place (a pole, longitude 180 and -180) give the same position.
Position ToPosition(Point point);

inline double SquaredChord(const Position& a, const Position& b) {
  const double x = a.x - b.x;
  const double y = a.y - b.y;
  const double z = a.z - b.z;
  return (x * x) + (y * y) + (z * z);
}

// Two positions are at most `metres` apart when their SquaredChord is at most this.
double SquaredChordWithin(double metres);

// Never above SquaredChordWithin(metres), and far cheaper.
inline double SquaredChordSurelyWithin(double metres) {
  const double angle =
      (metres < kFarthestMetres ? metres : kFarthestMetres) * (1 / kEarthRadiusMetres);
  const double chord = angle * (1 - 1e-9 - (angle * angle * (1.0 / 24)));
  return chord * chord;
}

// Along the great circle.
double DistanceMetres(const Position& a, const Position& b);

// The middle of the cell that holds `point`, in a grid of cells about `cell_metres` square.
Point Snap(Point point, double cell_metres);

}  // namespace pastdb
