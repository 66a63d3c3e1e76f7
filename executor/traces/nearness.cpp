#include "executor/traces/nearness.h"

#include <cmath>
#include <numbers>

namespace pastdb::executor {

// For small angles, the squared chord is very nearly north² + east² cos(one latitude) cos(the
// other). A cosine changes by no more than its angle does, so a nearby latitude's bounds both.
std::optional<bool> Nearness::ByFlatBounds(LocationId first, LocationId next) {
  constexpr double kRadiansPerStep = kRadiansPerDegree / kStepsPerDegree;
  constexpr double kSmallAngle = 0.01;
  constexpr double kMargin = 1e-4;  // Covers the small angles' error, and rounding.
  constexpr double kReusedAngle = 1e-3;
  if (LeastMetresBetween(first, next) > metres_) return false;
  const auto angle = [](std::int64_t from, std::int64_t to) {
    return static_cast<double>(std::abs(to - from)) * kRadiansPerStep;
  };
  const double north = angle(LatitudeSteps(first), LatitudeSteps(next));
  const double east = angle(LongitudeSteps(first), LongitudeSteps(next));
  if (locations_.space() != Space::kEarth || north > kSmallAngle || east > kSmallAngle)
    return std::nullopt;

  const double latitude = (LatitudeSteps(first) * kRadiansPerStep) - (std::numbers::pi / 2);
  if (std::abs(latitude - latitude_) > kReusedAngle) cosine_ = std::cos(latitude_ = latitude);
  const double slack = kReusedAngle + north;
  const auto squared_chord = [&](double cosine) {
    return (north * north) + (east * east * cosine * cosine);
  };
  if (squared_chord(cosine_ + slack) * (1 + kMargin) < squared_chord_) return true;
  // Near a pole, steps of longitude are so short that rounding could exceed the margin.
  constexpr double kLeastCosine = 0.01;
  if (cosine_ - slack > kLeastCosine &&
      squared_chord(cosine_ - slack) * (1 - kMargin) > squared_chord_)
    return false;
  return std::nullopt;
}

}  // namespace pastdb::executor
