#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "executor/meetings/partial_meeting.h"
#include "executor/meetings/segments.h"
#include "executor/meetings/trace_index.h"
#include "storage/base/lazy.h"

namespace pastdb::executor {

// Finds where two segments meet. Its time follows the edges of the shorter segment, never the pairs
// of edges. Thread-safe.
class SegmentMatcher {
 public:
  // All three arguments must outlive this object.
  SegmentMatcher(const Context& context, const Segments& data, const planner::Meetings& op);

  bool AreNear(const Position& a, const Position& b) const {
    return SquaredChord(a, b) <= squared_chord_;
  }

  // How many of the pairs of edges at the two sites are within the meeting distance.
  storage::Amount NearnessOf(const Site& a, const Site& b) const {
    using storage::Amount;
    const double squared = SquaredChord(a.centre, b.centre);
    if (a.radius + b.radius == 0) return squared <= squared_chord_ ? Amount::kAll : Amount::kNone;
    const double margin = a.radius + b.radius + kChordSlack;
    if (squared > (chord_ + margin) * (chord_ + margin)) return Amount::kNone;
    return chord_ > margin && squared <= (chord_ - margin) * (chord_ - margin) ? Amount::kAll
                                                                               : Amount::kSome;
  }

  // Passes the partial meetings of two segments whose `nearness` is not kNone. During each call,
  // `places` has the places of `own` in the meeting, or nothing if its location says all.
  void Match(const Segment& own, const Segment& other, storage::Amount nearness, PlaceSet& places,
             absl::FunctionRef<void(const PartialMeeting&)> take) const;

 private:
  using Range = TraceIndex::Range;

  // One segment's edges.
  struct Side {
    const Segment& segment;
    const Site& site;
    std::span<const Micros> times;
    std::span<const LocationId> locations;
  };

  // The edges of a segment that meet one edge.
  struct Hits {
    std::uint64_t count = 0;
    std::size_t first = 0;
    std::size_t last = 0;
  };

  // What only a segment that is partly near another needs.
  struct Geometry {
    std::vector<Position> positions;
    storage::Lazy<TraceIndex> index;
  };

  Side SideOf(const Segment& segment) const;
  Range RowsNear(const Side& side, const Segment& other) const;
  const Geometry& GeometryOf(const Side& side) const;
  const TraceIndex& IndexOf(const Side& side) const;
  Hits FindHits(const Position& place, const Side& side, Range rows) const;
  void AddPlaces(const Position& place, const Side& side, Range rows, PlaceSet& places) const;

  const storage::LocationTable& locations_;
  const Segments& data_;
  const planner::Meetings& op_;
  double squared_chord_;
  double chord_;
  std::vector<storage::Lazy<Geometry>> geometries_;  // For each site.
};

}  // namespace pastdb::executor
