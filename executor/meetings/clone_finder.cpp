#include "executor/meetings/clone_finder.h"

#include <cmath>

#include "executor/meetings/meeting_counter.h"
#include "storage/base/kernels.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

using storage::Edges;

ClonePair PairOf(const Edges& trace, std::size_t from, std::size_t to) {
  return {trace.locations[from], trace.times[from], trace.locations[to], trace.times[to]};
}

Micros TimeToCross(const storage::Snapshot& snapshot, double speed) {
  constexpr auto kForever = static_cast<double>(kEndOfTime - kStartOfTime);
  const double metres = storage::Statistics(snapshot).HasRawPoints()
                            ? snapshot.neighbourhood().WidthMetres()
                            : snapshot.locations().WidthMetres();
  return 1 + std::llround(speed > 0 ? std::min(metres / speed * kSecond, kForever) : kForever);
}

}  // namespace

CloneFinder::CloneFinder(Context& context, const planner::Clones& op)
    : context_(context),
      locations_(context.locations()),
      speed_(op.metres_per_second),
      limit_(locations_, op.metres_per_second, op.min_metres),
      long_enough_(TimeToCross(context.snapshot(), speed_)) {}

const Edges& CloneFinder::WithCoordinates(const Edges& trace) {
  if (locations_.AllHaveCoordinates()) return trace;
  placed_.Clear();
  for (std::size_t i = 0; i < trace.size(); ++i) {
    if (locations_.HasCoordinates(trace.locations[i])) placed_.AppendRange(trace, i, i + 1);
  }
  return placed_;
}

// By the triangle inequality, if any two edges are too fast then so are two consecutive edges.
// Other pairs need a search only if every such consecutive pair is closer than minDistance.
std::optional<ClonePair> CloneFinder::Find(const Edges& trace) {
  const Edges& edges = WithCoordinates(trace);
  const auto next_short_gap = [&](std::size_t from) {
    const bool at_once =
        from + 1 < edges.size() && edges.times[from + 1] - edges.times[from] < long_enough_;
    return at_once ? from : storage::FindShortGap(edges.times, from, long_enough_);
  };
  bool any_too_fast = false;
  for (std::size_t i = next_short_gap(0); i < edges.size(); i = next_short_gap(i + 1)) {
    const LocationId from = edges.locations[i];
    const LocationId to = edges.locations[i + 1];
    if (!limit_.ExceedsSpeed(from, to, edges.times[i + 1] - edges.times[i])) continue;
    if (limit_.IsFarEnough(from, to)) return PairOf(edges, i, i + 1);
    any_too_fast = true;
  }
  return any_too_fast ? FindAnyPair(edges) : std::nullopt;
}

std::optional<ClonePair> CloneFinder::FindAnyPair(const Edges& trace) const {
  Reservation reservation(context_);
  const std::vector<Position> positions = PositionsOf(trace, locations_, reservation);
  const storage::PointTree tree(positions, trace.times, speed_);
  for (std::size_t from = 0; from < trace.size(); ++from) {
    if (from % 16 == 0) context_.CheckAlive();
    const Micros time = trace.times[from];
    const auto may_hold = [&](const storage::PointTree::Box& box) {
      return box.times.to > time && limit_.IsBrokenBy(box.FarthestFrom(positions[from]),
                                                      std::max<Micros>(box.times.from - time, 0));
    };
    const auto is_feasible = [&](std::size_t to) {
      return to <= from || !limit_.IsBrokenBy(SquaredChord(positions[from], positions[to]),
                                              trace.times[to] - time);
    };
    if (tree.Search(may_hold, is_feasible)) continue;
    std::size_t to = from;
    while (is_feasible(to)) ++to;
    return PairOf(trace, from, to);
  }
  return std::nullopt;
}

}  // namespace pastdb::executor
