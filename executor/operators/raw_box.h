#pragma once

#include <cstdint>
#include <optional>

#include "base/gallop.h"
#include "model/ids.h"
#include "planner/plan/area.h"

namespace pastdb::executor {

// The test of box() for raw points, on their integer coordinates.
class RawBox {
 public:
  // Returns nullopt for a box that touches a pole or the 180th meridian.
  static std::optional<RawBox> Of(Space space, const planner::Box& box) {
    const bool is_plain = box.low.lon <= box.high.lon && box.low.lat <= box.high.lat &&
                          (space == Space::kPlane || (box.low.lat > -90 && box.high.lat < 90 &&
                                                      box.low.lon > -180 && box.high.lon < 180));
    return is_plain ? std::optional(RawBox(space, box)) : std::nullopt;
  }

  bool Covers(LocationId raw_point) const {
    return (static_cast<unsigned>(LatitudeSteps(raw_point) - south_ < height_) &
            static_cast<unsigned>(LongitudeSteps(raw_point) - west_ < width_)) != 0;
  }

 private:
  // The sides are searched for, so that they round exactly as a point's own coordinates do.
  RawBox(Space space, const planner::Box& box) {
    const auto first_step = [&](std::uint64_t steps, auto is_before) {
      return static_cast<std::uint32_t>(Gallop(std::uint64_t{0}, steps, [&](std::uint64_t step) {
        return is_before(PointOfRawId(space, kRawPointBit | (step << 32) | step));
      }));
    };
    south_ = first_step(INT32_MAX, [&](Point at) { return at.lat < box.low.lat; });
    height_ = first_step(INT32_MAX, [&](Point at) { return at.lat <= box.high.lat; }) - south_;
    west_ = first_step(UINT32_MAX, [&](Point at) { return at.lon < box.low.lon; });
    width_ = first_step(UINT32_MAX, [&](Point at) { return at.lon <= box.high.lon; }) - west_;
  }

  std::uint32_t south_;
  std::uint32_t height_;
  std::uint32_t west_;
  std::uint32_t width_;
};

}  // namespace pastdb::executor
