#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "executor/context.h"
#include "model/grid.h"
#include "storage/point_tree.h"

namespace pastdb::executor {

// Counts how many edges of one trace meet other edges, without listing the pairs. It may be asked
// on any number of threads.
class MeetingCounter {
 public:
  MeetingCounter(Context& context, const storage::Edges& trace, planner::Meeting meeting);

  // Sets a count for each edge, from the row `first` on. It is fastest on edges in stored order.
  void Count(const storage::Edges& edges, std::size_t first, std::span<std::uint64_t> counts) const;

  // The times at which an edge can meet the trace.
  TimeRange reach() const { return reach_; }

  // Of the trace's edges.
  std::span<const Position> positions() const { return positions_; }

 private:
  // Of the edges of the trace that can meet one at any of `times`.
  GridBound BoundAround(std::span<const Micros> times) const;

  bool Sweep(LocationId location, std::span<const Micros> times,
             std::span<std::uint64_t> counts) const;
  void CountEach(std::span<const LocationId> locations, std::span<const Micros> times,
                 std::span<std::uint64_t> counts) const;

  const storage::LocationTable& locations_;
  Lease lease_;
  Micros time_;
  double squared_chord_;
  TimeRange reach_;
  Buffer<Micros> times_;
  std::vector<Position> positions_;
  storage::PointTree tree_;
  std::vector<GridBound> leg_bounds_;  // Of each few edges in turn.
  GridBound bound_;
};

// Those of the trace's edges, paid for by `lease` along with a PointTree of them.
std::vector<Position> PositionsOf(const storage::Edges& trace,
                                  const storage::LocationTable& locations, Lease& lease);

}  // namespace pastdb::executor
