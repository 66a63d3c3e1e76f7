// trips(): the runs of legs between silences and stays.

#include <cmath>

#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "executor/traces/legs.h"
#include "executor/traces/nearness.h"
#include "executor/traces/trace_rows.h"

namespace pastdb::executor {
namespace {

class TripFinder {
 public:
  TripFinder(const planner::Trips& op, Context& context)
      : op_(op),
        locations_(context.locations()),
        is_near_(locations_, op.metres),
        draws_(context.options().with_places),
        reservation_(context) {}

  void Walk(const storage::Traces& traces) {
    const storage::Edges& edges = traces.edges;
    // The row at which a leg must start to follow the last one.
    RowIndex following = traces.continues && reached_end_ ? 0 : kNoRow;
    InBatches<RowIndex>(LegsWithin(traces, op_.gap), [&](Rows legs) {
      const Buffer<RowIndex> origins = OwnersOf(traces, legs);
      const Buffer<double> metres = MetresOfLegs(edges, legs, locations_);
      for (std::size_t i = 0; i < legs.size(); ++i) {
        const RowIndex row = legs[i];
        if (row != std::exchange(following, row + 1)) {
          EndTrip();
          Begin(origins[i], edges.locations[row], edges.times[row]);
        }
        Add(edges.locations[row + 1], edges.times[row + 1], std::isnan(metres[i]) ? 0 : metres[i]);
      }
      return true;
    });
    reached_end_ = following == edges.size() - 1;
    reservation_.GrowTo(line_.size() * kBytesForEachPoint);
  }

  void EndTrip() {
    Keep(open_);
    open_.count = 0;
    line_.clear();
  }

  // Emits the trips that have ended, and returns whether more are wanted.
  bool Flush(const Batch& objects, Operator& self) {
    std::size_t done = 0;
    const bool wants_more = InBatches<Trip>(found_, [&](std::span<const Trip> trips) {
      TraceRows rows(op_.fields, objects, OriginsOf(trips));
      rows.Add("from", Type::kLocation, [=](std::size_t i) { return trips[i].from; });
      rows.Add("to", Type::kLocation, [=](std::size_t i) { return trips[i].to; });
      rows.AddTimes([=](std::size_t i) { return trips[i].start; },
                    [=](std::size_t i) { return trips[i].end; });
      rows.Add("distance", Type::kDouble, [=](std::size_t i) { return trips[i].metres; });
      rows.Add("count", Type::kInteger, [=](std::size_t i) { return trips[i].count; });
      Batch batch = rows.Take();
      if (draws_) batch.lineage.Set(kLineLabel, lines_.Take(RowRange(done, done + trips.size())));
      done += trips.size();
      return self.Emit(std::move(batch));
    });
    found_.clear();
    lines_.Clear();
    return wants_more;
  }

 private:
  static constexpr RowIndex kNoRow = ~RowIndex{0};
  static constexpr std::size_t kBytesForEachPoint = 2 * (sizeof(LocationId) + sizeof(Value));

  struct Trip {
    RowIndex origin = 0;
    LocationId from = 0;
    LocationId to = 0;
    Micros start = 0;
    Micros end = 0;
    double metres = 0;
    std::uint64_t count = 0;
  };

  void Begin(RowIndex origin, LocationId location, Micros time) {
    open_ = {origin, location, location, time, time, 0, 1};
    if (draws_) line_.assign(1, location);
    if (op_.stay) before_run_ = open_;
  }

  // The legs of a run of near edges belong to the trip until the run has lasted long enough to be a
  // stay. The trip then ends where the run began.
  void Add(LocationId location, Micros time, double metres) {
    const bool is_in_run = op_.stay && is_near_(before_run_.to, location);
    if (is_in_run && time - before_run_.end >= *op_.stay) {
      Keep(before_run_);
      const Trip run{.to = before_run_.to, .end = before_run_.end};
      Begin(open_.origin, location, time);
      before_run_ = run;
      return;
    }
    open_.to = location;
    open_.end = time;
    open_.metres += metres;
    ++open_.count;
    if (draws_) line_.push_back(location);
    if (op_.stay && !is_in_run) before_run_ = open_;
  }

  void Keep(const Trip& trip) {
    if (trip.count < 2) return;
    found_.push_back(trip);
    if (!draws_) return;
    List line;
    for (const LocationId id : std::span(line_).first(trip.count))
      line.emplace_back(LocationRef{id});
    lines_.Append(std::move(line));
  }

  const planner::Trips& op_;
  const storage::LocationTable& locations_;
  Nearness is_near_;
  bool draws_;
  Reservation reservation_;
  bool reached_end_ = false;  // The last leg ended at the last edge that was walked.
  Trip open_;
  Trip before_run_;  // The open trip as it was at the first edge of the current run.
  Buffer<LocationId> line_;
  std::vector<Trip> found_;
  Column lines_;
};

}  // namespace

void ApplyToTraces(const planner::Trips& op, const Batch& objects, VertexOperator& self) {
  TripFinder finder(op, self.context());
  const auto walk = [&](const storage::Traces& traces) {
    finder.Walk(traces);
    return finder.Flush(objects, self);
  };
  if (!self.fetcher().Walk(objects.values(), Walked::kLegs, walk)) return;
  finder.EndTrip();
  finder.Flush(objects, self);
}

}  // namespace pastdb::executor
