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
      const bool holds = Holds(bounds, point);
      if (holds && end == i + 1 && test(index)) return true;
      i = holds ? i + 1 : end;
    }
    return false;
  }

  // The least index of a box that holds the point and passes `test`, if that is below `least`.
  template <typename Test>
  std::size_t FirstAround(Point point, std::size_t least, const Test& test) const {
    for (std::size_t i = 0; i < nodes_.size();) {
      const auto& [bounds, index, end] = nodes_[i];
      const bool may_lead = index < least && Holds(bounds, point);
      if (may_lead && end == i + 1 && test(index)) least = index;
      i = may_lead ? i + 1 : end;
    }
    return least;
  }

 private:
  struct Node {
    Box bounds;
    std::size_t index = 0;  // The least of the boxes at or below this node.
    std::size_t end = 0;    // The first node that is not below this one.
  };

  static bool Holds(const Box& box, Point point) {
    return box.low.lat <= point.lat && point.lat <= box.high.lat && box.low.lon <= point.lon &&
           point.lon <= box.high.lon;
  }

  void Build(std::span<Node> leaves);

  std::vector<Node>
      nodes_;  // In preorder, and of two siblings the one with the lesser index first.
};

}  // namespace pastdb::planner
