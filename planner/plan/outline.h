#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "model/geometry.h"

namespace pastdb::planner {

// A closed ring of points, joined by lines that are straight in their coordinates. Thread-safe.
class Outline {
 public:
  explicit Outline(std::span<const Point> points);

  // Describes why and where the ring is not a valid simple polygon, if it is not.
  std::optional<std::string> Fault() const;

  bool Covers(Point point) const;

  // Like Covers, but excludes the border.
  bool Encloses(Point point) const;

 private:
  struct Shape;

  std::shared_ptr<const Shape> shape_;
};

}  // namespace pastdb::planner
