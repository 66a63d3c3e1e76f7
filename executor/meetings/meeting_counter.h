#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "executor/meetings/trace_index.h"
#include "executor/reading/remote_tasks.h"
#include "model/grid.h"

namespace pastdb::executor {

// Scores edges against one trace, without enumerating the pairs that meet. Thread-safe.
class MeetingCounter {
 public:
  MeetingCounter(Context& context, const storage::Edges& trace, planner::Meeting meeting,
                 Scoring scoring = Scoring::kMeetings);
  MeetingCounter(const MeetingCounter&) = delete;
  MeetingCounter& operator=(const MeetingCounter&) = delete;

  // Fills `scores` for the edges from row `first` on. Fastest on edges in stored order.
  void Score(const storage::Edges& edges, std::size_t first, std::span<std::uint64_t> scores) const;

  // Visits the trace's rows that lie in `times` and within the meeting distance of `place`, in no
  // particular order, until `visit` returns false.
  void ForEachMet(LocationId place, TimeRange times, TraceIndex::Wanted wanted,
                  absl::FunctionRef<bool(RowIndex)> visit) const;

  TimeRange ReachOf(Micros time) const { return Around(time, time_); }

  // The times and positions of the trace's edges.
  std::span<const Micros> times() const { return times_; }
  std::span<const Position> positions() const { return positions_; }

 private:
  // Bounds the trace's edges that can meet an edge at any of `times`.
  GridBound BoundAround(std::span<const Micros> times) const;

  bool Sweep(LocationId location, std::span<const Micros> times,
             std::span<std::uint64_t> scores) const;
  std::uint64_t EarlinessOf(const Position& place, Micros time, TraceIndex::Range rows) const;
  void ScoreEach(std::span<const LocationId> locations, std::span<const Micros> times,
                 std::span<std::uint64_t> scores) const;

  const storage::LocationTable& locations_;
  Reservation reservation_;
  Scoring scoring_;
  Micros time_;
  TimeRange reach_;
  Buffer<Micros> times_;
  std::vector<Position> positions_;
  TraceIndex index_;
  std::vector<GridBound> leg_bounds_;  // One for each kLegEdges consecutive edges.
  GridBound bound_;
};

// The times at which an edge can meet the trace.
TimeRange ReachOfAll(const storage::Edges& trace, Micros time);

// The positions of the trace's edges. Charges `reservation` for them and for a tree over them.
std::vector<Position> PositionsOf(const storage::Edges& trace,
                                  const storage::LocationTable& locations,
                                  Reservation& reservation);

}  // namespace pastdb::executor
