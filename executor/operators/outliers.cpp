// outliers(): the edges that are glitches.

#include <algorithm>
#include <deque>

#include "base/interruptible_sort.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/reading/properties.h"
#include "executor/reading/vertex_operator.h"
#include "executor/traces/speed_limit.h"

namespace pastdb::executor {
namespace {

// Duplicate edges are either all outliers or all kept, so a time and a location identify outliers.
struct Fix {
  RowIndex origin = 0;
  Micros time = 0;
  LocationId location = 0;

  auto operator<=>(const Fix&) const = default;
};

class OutlierFinder {
 public:
  OutlierFinder(const planner::Outliers& op, const storage::LocationTable& locations)
      : limit_(locations, op.metres_per_second, op.min_metres), max_run_(op.max_run) {}

  void Add(const Fix& fix) {
    if (!kept_ || kept_->origin != fix.origin) {
      EndTrace();
      kept_ = fix;
    } else if (waiting_.empty() && !IsTooFast(fix)) {
      kept_ = fix;
    } else {
      waiting_.push_back(fix);
      Decide(/*has_ended=*/false);
    }
  }

  void EndTrace() {
    Decide(/*has_ended=*/true);
    kept_.reset();
  }

  std::vector<Fix>& found() { return found_; }

 private:
  bool IsTooFast(const Fix& fix) const {
    return limit_.IsBroken(kept_->location, fix.location, fix.time - kept_->time);
  }

  void Decide(bool has_ended) {
    while (!waiting_.empty()) {
      const std::size_t reach = std::min<std::size_t>(waiting_.size(), max_run_ + 1);
      while (too_fast_ < reach && IsTooFast(waiting_[too_fast_])) ++too_fast_;
      if (too_fast_ == waiting_.size() && too_fast_ <= max_run_ && !has_ended) return;
      // If no edge in reach is feasible, the jump to the first was real.
      const auto next = waiting_.begin() + (too_fast_ < reach ? too_fast_ : 0);
      found_.insert(found_.end(), waiting_.begin(), next);
      kept_ = *next;
      waiting_.erase(waiting_.begin(), next + 1);
      too_fast_ = 0;
    }
  }

  SpeedLimit limit_;
  std::size_t max_run_;
  std::optional<Fix> kept_;
  std::deque<Fix> waiting_;   // The edges after `kept_`.
  std::size_t too_fast_ = 0;  // How many of those, from the first, are known to be too fast.
  std::vector<Fix> found_;
};

// Reads the traces again, with their properties and ranks, and emits the edges that were found.
bool EmitOutliers(std::span<Fix> found, const planner::Outliers& op, const Batch& objects,
                  Operator& self) {
  SortInterruptibly(found);
  Buffer<RowIndex> origins;
  for (const Fix& fix : found) {
    if (origins.empty() || origins.back() != fix.origin) origins.push_back(fix.origin);
  }
  std::span<const Fix> left = found;
  const auto pick = [&](const Batch& edges) {
    const Column times = OwnOrField(edges, "time");
    const Column locations = OwnOrField(edges, "location");
    const Buffer<RowIndex>& parents = edges.lineage.parents;
    Buffer<RowIndex> rows;
    Buffer<RowIndex> picked_origins;
    for (RowIndex row = 0; row < edges.size(); ++row) {
      const Fix fix{parents[row], static_cast<Micros>(times.word(row)), locations.word(row)};
      const Fix instant{fix.origin, fix.time};
      while (!left.empty() && left.front() < instant) left = left.subspan(1);
      if (left.empty() || left.front().time != fix.time || !std::ranges::binary_search(left, fix))
        continue;
      rows.push_back(row);
      picked_origins.push_back(fix.origin);
    }
    Batch picked = edges.Take(rows);
    picked.lineage = objects.lineage.Take(picked_origins);
    self.Emit(std::move(picked));
  };
  CallbackConsumer picker(pick);
  RunForEach(op.edges, objects, origins, self.context(), picker);
  return self.WantsMore();
}

}  // namespace

void ApplyToTraces(const planner::Outliers& op, const Batch& objects, VertexOperator& self) {
  const storage::LocationTable& locations = self.context().locations();
  OutlierFinder finder(op, locations);
  std::vector<Fix>& found = finder.found();
  Reservation reservation(self.context());
  const auto walk = [&](const storage::Traces& traces) {
    // Outliers are emitted between traces, so that no trace is read again more than once.
    if (!traces.continues && found.size() >= kBatchRows) {
      finder.EndTrace();
      if (!EmitOutliers(found, op, objects, self)) return false;
      found.clear();
    }
    const storage::Edges& edges = traces.edges;
    for (std::size_t trace = 0; trace < traces.size(); ++trace) {
      for (RowIndex row = traces.begin(trace); row < traces.ends[trace]; ++row) {
        if (locations.AllHaveCoordinates() || locations.HasCoordinates(edges.locations[row]))
          finder.Add({traces.owners[trace], edges.times[row], edges.locations[row]});
      }
    }
    reservation.GrowTo(found.capacity() * sizeof(Fix));
    return true;
  };
  if (!self.fetcher().Walk(objects.values(), Walked::kEdges, walk)) return;
  finder.EndTrace();
  EmitOutliers(found, op, objects, self);
}

}  // namespace pastdb::executor
