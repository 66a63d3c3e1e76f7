// stays(): where objects stopped.

#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "executor/traces/legs.h"
#include "executor/traces/nearness.h"
#include "executor/traces/trace_rows.h"

namespace pastdb::executor {
namespace {

class StayFinder {
 public:
  StayFinder(const planner::Stays& op, const storage::LocationTable& locations)
      : op_(op), locations_(locations), is_near_(locations, op.metres) {}

  void Walk(const storage::Traces& traces) {
    const std::optional<Buffer<RowIndex>> returns = Returns(traces.edges);
    Rows left = returns ? Rows(*returns) : Rows();
    for (std::size_t trace = 0; trace < traces.size(); ++trace) {
      RowIndex row = traces.begin(trace);
      if (trace > 0 || !traces.continues) {
        EndTrace();
        const Micros time = traces.edges.times[row];
        open_ = {traces.owners[trace], traces.edges.locations[row++], time, time, 1};
      }
      const RowIndex end = traces.ends[trace];
      if (!returns) {
        Extend</*kOnlyOneRun=*/false>(traces.edges, row, end);
        continue;
      }
      while ((row = Extend</*kOnlyOneRun=*/true>(traces.edges, row, end)) < end) {
        while (left.front() < row) left = left.subspan(1);
        row = std::min(left.front(), end);
        const Micros time = traces.edges.times[row - 1];
        open_ = {open_.origin, traces.edges.locations[row - 1], time, time, 1};
      }
    }
  }

  void EndTrace() {
    if (open_.count > 0 && open_.end - open_.start >= op_.min) found_.push_back(open_);
    open_.count = 0;
  }

  std::size_t found() const { return found_.size(); }

  // Emits the stays that have ended, and returns whether more are wanted.
  bool Flush(const Batch& objects, Operator& self) {
    const bool wants_more = InBatches<Stay>(found_, [&](std::span<const Stay> stays) {
      TraceRows rows(op_.fields, objects, OriginsOf(stays));
      rows.Add("location", Type::kLocation, [=](std::size_t i) { return stays[i].location; });
      rows.Add("start", Type::kTime, [=](std::size_t i) { return stays[i].start; });
      rows.Add("end", Type::kTime, [=](std::size_t i) { return stays[i].end; });
      rows.Add("count", Type::kInteger, [=](std::size_t i) { return stays[i].count; });
      rows.Add("duration", Type::kDouble,
               [=](std::size_t i) { return TraceRows::SecondsOf(stays[i].end - stays[i].start); });
      return self.Emit(rows.Take());
    });
    found_.clear();
    return wants_more;
  }

 private:
  struct Stay {
    RowIndex origin;
    LocationId location;
    Micros start;
    Micros end;
    std::uint64_t count;
  };

  // If a stay needs two edges, a run matters only from an edge that is near the edge before it.
  // Lists those rows, and then the number of edges. Raw points are mostly near, and are not listed.
  std::optional<Buffer<RowIndex>> Returns(const storage::Edges& edges) const {
    if (op_.until_next || op_.min == 0) return std::nullopt;
    const std::optional<Buffer<double>> chords = ChordsAlongNamed(edges.locations, locations_);
    if (!chords) return std::nullopt;
    Buffer<RowIndex> rows(edges.size());
    RowIndex* next = rows.data();
    const double most = is_near_.squared_chord();
    for (RowIndex row = 0; const double chord : *chords) {
      *next = ++row;
      next += static_cast<std::size_t>(chord <= most);
    }
    *next++ = static_cast<RowIndex>(edges.size());
    rows.resize(next - rows.data());
    return rows;
  }

  // Walks the edges up to `end`, or until the next run has begun. Returns the row after the last.
  template <bool kOnlyOneRun>
  RowIndex Extend(const storage::Edges& edges, RowIndex row, RowIndex end) {
    const Micros gap = op_.gap;
    const Micros min = op_.min;
    const bool until_next = op_.until_next;
    const std::size_t size = found_.size();
    found_.resize(size + (kOnlyOneRun ? 1 : end - row));
    Stay* next = found_.data() + size;
    Stay stay = open_;
    const Micros* times = edges.times.data();
    const LocationId* locations = edges.locations.data();
    for (; row < end; ++row) {
      const Micros time = times[row];
      const bool is_soon = time - stay.end <= gap;
      // Distance is tested first, since that branch is easier to predict.
      if (is_near_(stay.location, locations[row]) && is_soon) {
        stay.end = time;
        ++stay.count;
        continue;
      }
      // Whether the run was long enough cannot be predicted, so it is written in any case.
      stay.end += (time - stay.end) * static_cast<Micros>(until_next & is_soon);
      *next = stay;
      next += static_cast<std::size_t>(stay.end - stay.start >= min);
      stay = {stay.origin, locations[row], time, time, 1};
      if (kOnlyOneRun) end = row + 1;
    }
    open_ = stay;
    found_.resize(next - found_.data());
    return row;
  }

  const planner::Stays& op_;
  const storage::LocationTable& locations_;
  Nearness is_near_;
  Stay open_{};
  Buffer<Stay> found_;
};

}  // namespace

void ApplyToTraces(const planner::Stays& op, const Batch& objects, VertexOperator& self) {
  StayFinder finder(op, self.context().locations());
  // Stays may be rare, and a batch of a few rows costs nearly as much to send as a full one. A
  // source starts with few objects, so a limit() still gets its rows at once.
  const std::size_t least_rows = objects.size() < kBatchRows / 4 ? 1 : kBatchRows / 2;
  const auto walk = [&](const storage::Traces& traces) {
    finder.Walk(traces);
    return finder.found() < least_rows || finder.Flush(objects, self);
  };
  if (!self.fetcher().Walk(objects.values(), Walked::kEdges, walk)) return;
  finder.EndTrace();
  finder.Flush(objects, self);
}

}  // namespace pastdb::executor
