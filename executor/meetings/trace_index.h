#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "base/buffer.h"
#include "model/ids.h"
#include "storage/base/point_tree.h"

namespace pastdb::executor {

// Counts and finds the edges of a trace that lie in a range of time and near a place. Thread-safe.
//
// The trace is cut into blocks of consecutive edges, each with a k-d tree over space alone. As in a
// wavelet tree, a node keeps its edges in order of time, and has a bit for each that says which
// child it went to. So a range of time is a range of edges in every node, and a node that is wholly
// near the place is counted by a subtraction. A search descends only along the rim of its circle,
// however many edges a parked object has inside the circle.
class TraceIndex {
 public:
  // Rows of the trace, or of one node.
  struct Range {
    std::size_t begin = 0;
    std::size_t end = 0;

    std::size_t size() const { return end - begin; }
  };

  // Which of the matching rows a search must visit. It may visit other matching rows too.
  enum class Wanted : std::uint8_t { kAll, kOneForEachLocation, kEarliest, kLatest };

  // `times` ascend, and must outlive the index. A search over `usual_duration` reads two blocks.
  TraceIndex(std::span<const Micros> times, std::span<const Position> positions,
             std::span<const LocationId> locations, Micros usual_duration, double squared_chord);

  bool AreNear(const Position& a, const Position& b) const {
    return SquaredChord(a, b) <= squared_chord_;
  }

  // False only if no edge is near the place.
  bool MayReach(const Position& place) const { return bounds_.NearestTo(place) <= squared_chord_; }

  // Fastest if the answer is, or comes just after, `hint`.
  Range RowsDuring(TimeRange times, Range hint) const {
    return {RowAt(times.from, hint.begin), RowAt(times.to, hint.end)};
  }

  // `rows` is not empty.
  std::size_t BlocksOf(Range rows) const { return BlockOf(rows.end - 1) - BlockOf(rows.begin) + 1; }

  std::uint64_t Count(const Position& place, Range rows) const;

  // Visits rows in no particular order, until `visit` returns false.
  void Search(const Position& place, Range rows, Wanted wanted,
              absl::FunctionRef<bool(RowIndex)> visit) const;

  // Peak memory for each edge.
  static constexpr std::size_t kBytesForEachEdge = 96;

 private:
  static constexpr std::size_t kLeafEdges = 64;

  // An inner node's first child is the next element of `nodes_`.
  struct Node {
    storage::PointTree::Box box;
    RowIndex begin = 0;         // In the columns. A block's root begins at the block's first row.
    RowIndex second_child = 0;  // 0 in a leaf.
    RowIndex first_word = 0;
    bool is_one_location = false;
  };

  // The bits of 64 edges of a node, set for those that went to the second child.
  struct Word {
    std::uint64_t bits = 0;
    std::uint64_t set_before = 0;
  };

  struct Builder;
  struct Query;

  std::size_t RowAt(Micros time, std::size_t hint) const;
  std::size_t BlockOf(std::size_t row) const { return block_of_[row / kLeafEdges]; }

  // Calls `visit` with the root of each block, and the part of `rows` in that block.
  template <typename Visit>
  void ForEachBlock(Range rows, Visit visit) const;

  // How many of the node's first `count` edges went to its second child.
  std::size_t InSecond(const Node& node, std::size_t count) const {
    const Word& word = words_[node.first_word + (count / 64)];
    return word.set_before + std::popcount(word.bits & ((std::uint64_t{1} << (count % 64)) - 1));
  }

  std::uint64_t CountIn(std::size_t node_index, Range edges, const Position& place) const;
  bool SearchIn(std::size_t node_index, Range edges, const Query& query) const;

  std::span<const Micros> times_;
  double squared_chord_;
  storage::PointTree::Box bounds_;
  std::vector<RowIndex> block_of_;  // For each kLeafEdges rows.
  std::vector<RowIndex> roots_;     // For each block.
  std::vector<Node> nodes_;
  std::vector<Word> words_;

  // The edges, leaf by leaf.
  Buffer<RowIndex> rows_;
  Buffer<double> x_;
  Buffer<double> y_;
  Buffer<double> z_;
};

}  // namespace pastdb::executor
