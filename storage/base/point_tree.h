#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/buffer.h"
#include "model/geometry.h"
#include "model/time.h"

namespace pastdb::storage {

// A k-d tree of points in space and time. Whole boxes are counted or ruled out at once.
class PointTree {
 public:
  struct Box {
    Position low;
    Position high;
    TimeRange times;

    // Bounds on SquaredChord to any point inside. They hold after rounding too.
    double NearestTo(const Position& position) const;
    double FarthestFrom(const Position& position) const;
  };

  // `times` may be empty. `metres_per_second` says how to weigh time against space when splitting.
  explicit PointTree(std::span<const Position> positions, std::span<const Micros> times = {},
                     double metres_per_second = 0);

  std::uint64_t CountWithin(const Position& centre, double squared_chord,
                            TimeRange window = {}) const;

  // Calls `visit` with the index of each point whose enclosing boxes all pass `may_hold`. Stops and
  // returns false as soon as `visit` returns false.
  template <typename MayHold, typename Visit>
  bool Search(const MayHold& may_hold, const Visit& visit, std::size_t node_index = 0) const {
    if (nodes_.empty()) return true;
    const Node& node = nodes_[node_index];
    if (!may_hold(node.box)) return true;
    if (node.second_child != 0) {
      return Search(may_hold, visit, node_index + 1) && Search(may_hold, visit, node.second_child);
    }
    for (std::size_t i = node.begin; i < node.end; ++i) {
      if (!visit(indices_[i])) return false;
    }
    return true;
  }

  // Peak memory for each point.
  static constexpr std::size_t kBytesPerPoint = 96;

 private:
  // An inner node's first child is the next element of `nodes_`.
  struct Node {
    Box box;
    RowIndex begin = 0;
    RowIndex end = 0;
    RowIndex second_child = 0;
  };
  struct Item;

  void Build(std::span<Item> all, std::size_t begin, std::size_t end, double radians_per_micro);
  std::uint64_t CountIn(std::size_t node_index, const Position& centre, double squared_chord,
                        TimeRange window) const;

  std::vector<Node> nodes_;
  Buffer<RowIndex> indices_;
  Buffer<double> x_;
  Buffer<double> y_;
  Buffer<double> z_;
  Buffer<Micros> times_;
};

}  // namespace pastdb::storage
