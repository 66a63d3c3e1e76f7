#include "executor/meeting_counter.h"

namespace pastdb::executor {
namespace {

TimeRange ReachOf(const storage::Edges& trace, Micros time) {
  if (trace.empty()) return {0, 0};
  return {Around(trace.times.front(), time).from, Around(trace.times.back(), time).to};
}

GridBound BoundOf(const storage::Edges& trace, const storage::LocationTable& locations,
                  double metres) {
  std::vector<Point> points;
  for (const LocationId id : trace.locations) {
    if (const auto point = locations.PointOf(id)) points.push_back(*point);
  }
  return {points, metres};
}

}  // namespace

std::vector<Position> PositionsOf(const storage::Edges& trace,
                                  const storage::LocationTable& locations, Lease& lease) {
  lease.Cover(trace.size() * (sizeof(Position) + storage::PointTree::kBytesPerPoint));
  std::vector<Position> positions;
  positions.reserve(trace.size());
  for (const LocationId id : trace.locations) positions.push_back(locations.PositionOf(id));
  return positions;
}

MeetingCounter::MeetingCounter(Context& context, const storage::Edges& trace,
                               planner::Meeting meeting)
    : locations_(context.locations()),
      lease_(context),
      time_(meeting.time),
      squared_chord_(SquaredChordWithin(meeting.metres)),
      reach_(ReachOf(trace, meeting.time)),
      positions_(PositionsOf(trace, locations_, lease_)),
      bound_(BoundOf(trace, locations_, meeting.metres)),
      tree_(positions_, trace.times,
            (meeting.metres + 1) / (1 + (static_cast<double>(meeting.time) / kSecond))) {}

}  // namespace pastdb::executor
