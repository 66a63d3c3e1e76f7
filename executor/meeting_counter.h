#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "executor/context.h"
#include "model/grid.h"
#include "storage/point_tree.h"

namespace pastdb::executor {

// Counts how many edges of one trace meet another edge, without listing the pairs. It may be asked
// on any number of threads.
class MeetingCounter {
 public:
  MeetingCounter(Context& context, const storage::Edges& trace, planner::Meeting meeting);

  std::uint64_t Count(Micros time, LocationId location) const {
    // Time and the grid bound rule out most edges before a position is worked out.
    if (!reach_.Contains(time) || (IsRawPoint(location) && !bound_.MayReach(location))) return 0;
    return tree_.CountWithin(locations_.PositionOf(location), squared_chord_, Around(time, time_));
  }

  // The times at which an edge can meet the trace.
  TimeRange reach() const { return reach_; }

  // Of the trace's edges.
  std::span<const Position> positions() const { return positions_; }

 private:
  const storage::LocationTable& locations_;
  Lease lease_;
  Micros time_;
  double squared_chord_;
  TimeRange reach_;
  std::vector<Position> positions_;
  GridBound bound_;
  storage::PointTree tree_;
};

// Those of the trace's edges, paid for by `lease` along with a PointTree of them.
std::vector<Position> PositionsOf(const storage::Edges& trace,
                                  const storage::LocationTable& locations, Lease& lease);

}  // namespace pastdb::executor
