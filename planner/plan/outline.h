#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "planner/plan/area.h"

namespace pastdb::planner {

// A closed ring of points, joined by lines that are straight in their coordinates. For n corners of
// any shape, building takes O(n log n) and a test O(log^2 n). Thread-safe.
class Outline {
 public:
  explicit Outline(std::span<const Point> points);

  // Describes why and where the ring is not a valid simple polygon, if it is not. Such a ring
  // covers nothing.
  const std::optional<std::string>& Fault() const { return fault_; }

  // Covers all that the ring covers.
  const Box& bounds() const { return bounds_; }

  bool Covers(Point point) const { return Locate(point) != Where::kOutside; }

  // Like Covers, but excludes the border.
  bool Encloses(Point point) const { return Locate(point) == Where::kInside; }

 private:
  enum class Where : std::uint8_t { kOutside, kOnBorder, kInside };

  // The indices in `corners_` of a side's ends, the lower index first.
  struct Side {
    std::uint32_t west = 0;
    std::uint32_t east = 0;
  };
  class Sweep;

  void Index(std::span<const Side> from_south_to_north);
  Where Locate(Point point) const;

  std::optional<std::string> fault_;
  Box bounds_;
  std::vector<Point> corners_;  // By longitude, then latitude.

  // A segment tree whose leaf i is the slab between corners i and i + 1. The sides of a node span
  // all its slabs, and go from south to north. Node k has sides_[starts_[k]] up to starts_[k + 1].
  std::vector<std::uint32_t> starts_;
  std::vector<Side> sides_;
};

}  // namespace pastdb::planner
