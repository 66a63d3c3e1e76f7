#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>

#include "model/geometry.h"

namespace pastdb::planner {

// A closed ring of points, joined by lines that are straight in their coordinates. Safe on any
// number of threads.
class Outline {
 public:
  explicit Outline(std::span<const Point> points);

  // How it fails to enclose one piece of ground, and where.
  std::optional<std::string> Fault() const;

  bool Covers(Point point) const;

  // Unlike Covers, without the border.
  bool Encloses(Point point) const;

 private:
  struct Shape;

  std::shared_ptr<const Shape> shape_;
};

}  // namespace pastdb::planner
