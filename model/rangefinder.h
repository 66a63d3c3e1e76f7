#pragma once

#include <cmath>

#include "model/geometry.h"

namespace pastdb {

// Distances from one point to many. They equal DistanceMetres up to rounding, but within a few
// hundred kilometres they take the haversine formula with short Taylor series, and no call to libm.
class Rangefinder {
 public:
  Rangefinder(Space space, Point origin)
      : space_(space),
        origin_(origin),
        position_(ToPosition(space, origin)),
        uses_series_(space == Space::kEarth && std::abs(origin.lat) < 90 - kSeriesDegrees) {}

  double MetresTo(Point point) const {
    const double north = point.lat - origin_.lat;
    const double east = point.lon - origin_.lon;
    if (!uses_series_ || std::abs(north) > kSeriesDegrees || std::abs(east) > kSeriesDegrees)
      return DistanceMetres(space_, position_, ToPosition(space_, point));
    const double lat_haversine = Haversine(north * kRadiansPerDegree);
    const double cos_lat =
        (cos_origin_ * (1 - (2 * lat_haversine))) - (position_.z * Sine(north * kRadiansPerDegree));
    const double haversine =
        lat_haversine + (cos_origin_ * cos_lat * Haversine(east * kRadiansPerDegree));
    return 2 * kEarthRadiusMetres * Arcsine(std::sqrt(haversine));
  }

 private:
  // Up to here, the first term that each series leaves out is below the precision of a double.
  static constexpr double kSeriesDegrees = 3;

  static double Sine(double x) {
    const double s = x * x;
    return x * (1 + (s * ((-1.0 / 6) +
                          (s * ((1.0 / 120) + (s * ((-1.0 / 5040) + (s * (1.0 / 362880)))))))));
  }
  static double Haversine(double x) {
    const double sine = Sine(x / 2);
    return sine * sine;
  }
  static double Arcsine(double x) {
    const double s = x * x;
    return x *
           (1 + (s * ((1.0 / 6) + (s * ((3.0 / 40) + (s * ((5.0 / 112) + (s * (35.0 / 1152)))))))));
  }

  Space space_;
  Point origin_;
  Position position_;
  bool uses_series_;
  double cos_origin_ = std::cos(origin_.lat * kRadiansPerDegree);
};

}  // namespace pastdb
