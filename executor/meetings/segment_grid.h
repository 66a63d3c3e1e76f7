#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include <boost/container_hash/hash.hpp>
#include <boost/unordered/unordered_flat_map.hpp>

#include "base/gallop.h"
#include "base/interrupts.h"
#include "executor/meetings/segments.h"
#include "storage/base/point_tree.h"

namespace pastdb::executor {

// A grid of cubes over the sites' positions, which therefore needs no special case for the poles or
// the 180th meridian. A cell keeps its segments in lists that are sorted by start. One list has
// segments of like duration, so that a long segment does not widen the search for short ones.
class SegmentGrid {
 public:
  // Reorders the segments of `data`, which must outlive the grid. Only those that start in
  // `searched` are ever candidates.
  SegmentGrid(Segments& data, Micros reach, double squared_chord, TimeRange searched);

  // For each segment that is wanted, passes its position and the ranges of positions that hold
  // every segment that can meet it.
  template <typename IsWanted, typename Visit>
  void ForEachSearch(IsWanted is_wanted, Visit visit) const {
    InterruptCounter interrupts;
    std::vector<const Cell*> neighbours;
    for (const Cell& cell : cells_) {
      FindNeighbours(cell, neighbours);
      for (const Cell* near : neighbours) {
        for (const List& others : ListsOf(*near)) {
          if (others.longest < 0) continue;
          for (const List& own : ListsOf(cell)) {
            RowIndex begin = others.begin;
            RowIndex end = begin;
            for (RowIndex at = own.begin; at < own.end; ++at) {
              interrupts.Tick();
              const Segment& segment = data_.segments[at];
              if (!is_wanted(segment) || (near != &cell && !MayReach(segment, *near))) continue;
              begin = FirstFrom(begin, others.end, segment.start - reach_ - others.longest);
              // Only segments of no duration end in order.
              end = FirstFrom(own.longest == 0 ? std::max(begin, end) : begin, others.end,
                              segment.end + reach_ + 1);
              visit(at, begin, end);
            }
          }
        }
      }
    }
  }

 private:
  using Key = std::array<std::int64_t, 3>;

  struct Cell {
    storage::PointTree::Box centres;
    double radius = 0;          // Of its largest site.
    std::uint32_t classes = 0;  // A bit for each class of duration that has a list.
    RowIndex first_list = 0;
  };

  struct List {
    RowIndex begin = 0;
    RowIndex end = 0;
    Micros longest = 0;  // Negative in a list that is not searched.
  };

  Key KeyOf(const Position& position, double offset) const;
  Buffer<RowIndex> MakeCells();
  void MakeLists(const Buffer<RowIndex>& cell_of_site, TimeRange searched);
  void FindNeighbours(const Cell& cell, std::vector<const Cell*>& neighbours) const;
  bool MayReach(const Segment& segment, const Cell& cell) const;

  std::span<const List> ListsOf(const Cell& cell) const {
    return {lists_.data() + cell.first_list, static_cast<std::size_t>(std::popcount(cell.classes))};
  }

  // The first segment of a list, from `at` on, that starts at or after `time`.
  RowIndex FirstFrom(RowIndex at, RowIndex end, Micros time) const {
    constexpr RowIndex kSteps = 4;
    const Segment* segments = data_.segments.data();
    if (end - at >= kSteps) {
      // The answer is usually one of the next few, and counting them needs no branch.
      RowIndex earlier = 0;
      for (RowIndex i = 0; i < kSteps; ++i) earlier += segments[at + i].start < time ? 1 : 0;
      if (earlier < kSteps) return at + earlier;
    }
    return Gallop(at, end, [&](RowIndex i) { return segments[i].start < time; });
  }

  Segments& data_;
  Micros reach_;
  double chord_;
  double largest_radius_ = 0;
  double cells_in_unit_ = 0;
  boost::unordered_flat_map<Key, RowIndex> cell_numbers_;
  std::vector<Cell> cells_;
  std::vector<List> lists_;
};

}  // namespace pastdb::executor
