#include "executor/meetings/meeting_counter.h"

#include <algorithm>
#include <optional>

#include "base/interrupts.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

constexpr std::size_t kLegEdges = 32;

std::vector<GridBound> LegBounds(const storage::Edges& trace,
                                 const storage::LocationTable& locations, double metres) {
  std::vector<GridBound> bounds;
  std::vector<Point> points;
  InterruptCounter interrupts;
  for (std::size_t first = 0; first < trace.size(); first += kLegEdges, points.clear()) {
    interrupts.Tick();
    for (std::size_t row = first; row < std::min(first + kLegEdges, trace.size()); ++row) {
      if (const auto point = locations.PointOf(trace.locations[row])) points.push_back(*point);
    }
    bounds.emplace_back(locations.space(), points, metres);
  }
  return bounds;
}

}  // namespace

TimeRange ReachOfAll(const storage::Edges& trace, Micros time) {
  if (trace.empty()) return {0, 0};
  return {Around(trace.times.front(), time).from, Around(trace.times.back(), time).to};
}

std::vector<Position> PositionsOf(const storage::Edges& trace,
                                  const storage::LocationTable& locations,
                                  Reservation& reservation) {
  reservation.GrowTo(trace.size() *
                     (sizeof(Micros) + sizeof(Position) +
                      std::max(storage::PointTree::kBytesPerPoint, TraceIndex::kBytesForEachEdge)));
  std::vector<Position> positions;
  positions.reserve(trace.size());
  InterruptCounter interrupts;
  for (const LocationId id : trace.locations) {
    interrupts.Tick();
    positions.push_back(locations.PositionOf(id));
  }
  return positions;
}

MeetingCounter::MeetingCounter(Context& context, const storage::Edges& trace,
                               planner::Meeting meeting, Scoring scoring)
    : locations_(context.locations()),
      reservation_(context),
      scoring_(scoring),
      time_(meeting.time),
      reach_(ReachOfAll(trace, meeting.time)),
      times_(trace.times),
      positions_(PositionsOf(trace, locations_, reservation_)),
      index_(times_, positions_, trace.locations,
             2 * std::min(meeting.time, kEndOfTime - kStartOfTime),
             SquaredChordWithin(context.space(), meeting.metres)) {
  if (!storage::Statistics(context.snapshot()).HasRawPoints()) return;
  leg_bounds_ = LegBounds(trace, locations_, meeting.metres);
  for (const GridBound& leg : leg_bounds_) bound_.Add(leg);
}

GridBound MeetingCounter::BoundAround(std::span<const Micros> times) const {
  constexpr std::size_t kMostLegs = 256;
  const auto [first, last] = std::ranges::minmax(times);
  const auto row_at = [&](Micros time) {
    return static_cast<std::size_t>(std::ranges::lower_bound(times_, time) - times_.begin());
  };
  const std::size_t begin = row_at(Around(first, time_).from) / kLegEdges;
  const std::size_t end = (row_at(Around(last, time_).to) + kLegEdges - 1) / kLegEdges;
  if (end - begin > kMostLegs) return bound_;
  GridBound bound;
  for (std::size_t leg = begin; leg < end; ++leg) bound.Add(leg_bounds_[leg]);
  return bound;
}

// Scores ascending times at one location, by sliding a window over the trace's edges near that
// location. Returns false if too many edges are near.
bool MeetingCounter::Sweep(LocationId location, std::span<const Micros> times,
                           std::span<std::uint64_t> scores) const {
  const Position place = locations_.PositionOf(location);
  const TraceIndex::Range rows =
      index_.RowsDuring({ReachOf(times.front()).from, ReachOf(times.back()).to}, {});
  // A sweep costs a few steps for each of these, and must not cost more than scoring each edge.
  const std::size_t most_near = 4 * times.size();
  if (rows.size() > most_near &&
      (index_.BlocksOf(rows) > times.size() || index_.Count(place, rows) > most_near)) {
    return false;
  }
  Buffer<Micros> near;
  index_.Search(place, rows, TraceIndex::Wanted::kAll, [&](RowIndex row) {
    near.push_back(times_[row]);
    return true;
  });
  if (!std::ranges::is_sorted(near)) std::ranges::sort(near);
  near.push_back(INT64_MAX);
  for (std::size_t i = 0, begin = 0, end = 0; i < times.size(); ++i) {
    const TimeRange reach = Around(times[i], time_);
    while (near[begin] < reach.from) ++begin;
    while (near[end] < reach.to) ++end;
    scores[i] = scoring_ == Scoring::kMeetings || begin == end ? end - begin
                                                               : Earliness(times[i], near[begin]);
  }
  return true;
}

void MeetingCounter::ForEachMet(LocationId place, TimeRange times, TraceIndex::Wanted wanted,
                                absl::FunctionRef<bool(RowIndex)> visit) const {
  index_.Search(locations_.PositionOf(place), index_.RowsDuring(times, {}), wanted, visit);
}

// No meeting is earlier than the edge's own time, so any row up to that time ends the search.
std::uint64_t MeetingCounter::EarlinessOf(const Position& place, Micros time,
                                          TraceIndex::Range rows) const {
  if (rows.size() == 0) return 0;
  if (index_.AreNear(positions_[rows.begin], place)) return Earliness(time, times_[rows.begin]);
  Micros earliest = INT64_MAX;
  index_.Search(place, rows, TraceIndex::Wanted::kEarliest, [&](RowIndex row) {
    earliest = std::min(earliest, times_[row]);
    return earliest > time;
  });
  return earliest == INT64_MAX ? 0 : Earliness(time, earliest);
}

// Time and the grid bound rule out most edges before a position is computed.
void MeetingCounter::ScoreEach(std::span<const LocationId> locations, std::span<const Micros> times,
                               std::span<std::uint64_t> scores) const {
  constexpr std::size_t kEdgesForEachBound = 128;
  GridBound bound;
  TraceIndex::Range rows;
  std::optional<LocationId> placed;  // Whose position is in `place`.
  Position place;
  InterruptCounter interrupts;
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (i % kEdgesForEachBound == 0 && !leg_bounds_.empty())
      bound = BoundAround(times.subspan(i, std::min(kEdgesForEachBound, times.size() - i)));
    const LocationId id = locations[i];
    scores[i] = 0;
    if (!reach_.Contains(times[i]) || (IsRawPoint(id) && !bound.MayReach(id))) continue;
    if (placed != id) place = locations_.PositionOf(placed.emplace(id));
    if (!index_.MayReach(place)) continue;
    interrupts.Tick();
    rows = index_.RowsDuring(ReachOf(times[i]), rows);
    scores[i] = scoring_ == Scoring::kMeetings ? index_.Count(place, rows)
                                               : EarlinessOf(place, times[i], rows);
  }
}

void MeetingCounter::Score(const storage::Edges& edges, std::size_t first,
                           std::span<std::uint64_t> scores) const {
  constexpr std::size_t kEdgesWorthASweep = 8;
  const auto locations = std::span(edges.locations).subspan(first, scores.size());
  const auto times = std::span(edges.times).subspan(first, scores.size());
  std::size_t counted = 0;
  const auto count_up_to = [&](std::size_t end) {
    const std::size_t size = end - counted;
    ScoreEach(locations.subspan(counted, size), times.subspan(counted, size),
              scores.subspan(counted, size));
  };
  for (std::size_t begin = 0, end = 1; begin < scores.size(); begin = end++) {
    while (end < scores.size() && locations[end] == locations[begin] &&
           times[end] >= times[end - 1])
      ++end;
    if (end - begin >= kEdgesWorthASweep &&
        Sweep(locations[begin], times.subspan(begin, end - begin),
              scores.subspan(begin, end - begin))) {
      count_up_to(begin);
      counted = end;
    }
  }
  count_up_to(scores.size());
}

}  // namespace pastdb::executor
