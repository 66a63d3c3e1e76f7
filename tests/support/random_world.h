#pragma once

#include <string>
#include <vector>

#include "tests/support/brute_force.h"
#include "tests/support/testing.h"

namespace pastdb::testing {

// Makes visits that cluster around a few awkward places and times: the poles, the 180th meridian,
// the sides of a plane, 1970, and the ends of time. Some locations are named, some have no
// coordinates, and some are raw points.
class RandomWorld {
 public:
  explicit RandomWorld(Random& random, Space space = Space::kEarth, std::optional<Micros> tick = {})
      : random_(random),
        space_(space),
        spread_(Pick<double>(random, {0.001, 0.03, 2})),
        raw_share_(Pick<double>(random, {0, 0, 0.4, 1})),
        tick_(tick.value_or(Pick<Micros>(random, {1, kSecond, 10 * kMinute, 9 * kHour}))) {
    for (int i = 0; i < 2; ++i) {
      centres_.push_back(Pick<Point>(
          random, {{0, 0}, {48.2, 16.4}, {90, 0}, {-89.999, 60}, {-17, 180}, {71, -179.99}}));
      eras_.push_back(Pick<Micros>(random, {0, kStartOfTime, kEndOfTime, 4'102'444'800 * kSecond,
                                            1'700'000'000 * kSecond, 1'700'000'000 * kSecond}));
    }
    for (std::int64_t i = random.Between(1, 25); i > 0; --i) {
      objects_.push_back(
          Pick<std::string>(random, {"", "", "0", "-", "{fleet}", "京A ", "68719476"}) +
          std::to_string(random.Below(40'000)));
    }
    for (std::int64_t i = random.Between(1, 40); i > 0; --i) {
      sites_.emplace_back(Pick<std::string>(random, {"", "L", "é"}) + std::to_string(i),
                          random.Chance(0.9) ? std::optional(NextPoint()) : std::nullopt);
    }
  }

  // In the unit of its coordinates.
  double spread() const { return space_ == Space::kEarth ? spread_ : spread_ * kMetresPerDegree; }

  Point NextPoint() {
    const Point centre = Pick(random_, centres_);
    if (space_ == Space::kPlane) {
      const auto near = [&](double share) {
        return std::clamp((share * kPlaneReachMetres) + random_.Uniform(-spread(), spread()),
                          -kPlaneReachMetres, kPlaneReachMetres);
      };
      return {near(centre.lat / 90), near(centre.lon / 180)};
    }
    const double lon_spread = std::abs(centre.lat) > 89 ? 180 : spread_;
    return {std::clamp(centre.lat + random_.Uniform(-spread_, spread_), -90.0, 90.0),
            std::remainder(centre.lon + random_.Uniform(-lon_spread, lon_spread), 360)};
  }

  Micros NextTime() {
    return std::clamp(Pick(random_, eras_) + (tick_ * random_.Between(-300, 300)), kStartOfTime,
                      kEndOfTime - 1);
  }

  // The first objects and sites are the busiest.
  template <typename T>
  const T& Skewed(const std::vector<T>& all) {
    return all[random_.Below(1 + random_.Below(all.size()))];
  }

  std::string NextSite() { return Skewed(sites_).first; }

  Visit NextVisit() {
    Visit visit{Skewed(objects_), NextTime()};
    if (random_.Chance(raw_share_)) {
      visit.point = random_.Chance(0.5) ? NextPoint() : Skewed(sites_).second.value_or(Point());
    } else {
      std::tie(visit.location, visit.point) = Skewed(sites_);
    }
    if (random_.Chance(0.5)) visit.properties["n"] = random_.Between(-3, 3);
    if (random_.Chance(0.1))
      visit.properties["note"] = Pick<Value>(random_, {"red", "", 2.5, true, Instant{NextTime()}});
    return visit;
  }

  // Thresholds on the scale of the data. Times fall on its ticks, so that borders are tried.
  Micros NextGap() {
    return std::max<Micros>(tick_, 1000) * Pick<Micros>(random_, {0, 1, 3, 40, 1000});
  }
  double NextMetres() {
    return spread_ * kMetresPerDegree * Pick<double>(random_, {0, 0.1, 0.5, 2, 1e6}) *
           random_.Uniform(0.5, 1);
  }
  double NextSpeed() {
    return NextMetres() * kSecond / static_cast<double>(tick_) * Pick<double>(random_, {0.01, 1});
  }

 private:
  Random& random_;
  Space space_;
  double spread_;
  double raw_share_;
  Micros tick_;
  std::vector<Point> centres_;
  std::vector<Micros> eras_;
  std::vector<std::string> objects_;
  std::vector<std::pair<std::string, std::optional<Point>>> sites_;
};

}  // namespace pastdb::testing
