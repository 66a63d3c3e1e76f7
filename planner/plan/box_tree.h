#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "planner/plan/area.h"

namespace pastdb::planner {

// Finds the boxes that hold a point, through a binary tree of bounding boxes. Longitudes do not
// wrap around. Thread-safe.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(std::span<const Box> boxes);

  // Whether `test` passes the index of any box that holds the point.
  template <typename Test>
  bool AnyAround(Point point, const Test& test) const {
    for (std::size_t i = 0; i < nodes_.size();) {
      const auto& [bounds, index, end] = nodes_[i];
      const bool holds = bounds.low.lat <= point.lat && point.lat <= bounds.high.lat &&
                         bounds.low.lon <= point.lon && point.lon <= bounds.high.lon;
      if (holds && end == i + 1 && test(index)) return true;
      i = holds ? i + 1 : end;
    }
    return false;
  }

 private:
  struct Node {
    Box bounds;
    std::size_t index = 0;  // Of a leaf's box.
    std::size_t end = 0;    // The first node that is not below this one.
  };

  void Build(std::span<Node> leaves);

  std::vector<Node> nodes_;  // In preorder.
};

}  // namespace pastdb::planner
