// stays(): where objects stopped.

#include "executor/base/row_builder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {
namespace {

constexpr RowBuilder<5>::Layout kStayFields{{{"object", Type::kObject},
                                             {"location", Type::kLocation},
                                             {"start", Type::kTime},
                                             {"end", Type::kTime},
                                             {"count", Type::kInteger}}};

class StaysOperator : public VertexOperator {
 public:
  StaysOperator(const planner::Stays& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}),
        op_(op),
        locations_(context().locations()),
        squared_chord_(SquaredChordWithin(context().space(), op.metres)) {}

 protected:
  void Process(const Batch& objects) override {
    const auto are_named_near = [&named = locations_, most = squared_chord_](LocationId first,
                                                                             LocationId next) {
      return SquaredChord(named.NamedPositionOf(first), named.NamedPositionOf(next)) <= most;
    };
    const auto walk = [&](RowIndex row, const storage::Edges& edges) {
      if (row != row_) Close(std::exchange(open_, {}), objects);
      row_ = row;
      if (has_raw_points_) {
        Walk(edges, objects,
             [&](LocationId first, LocationId next) { return IsNear(first, next); });
      } else {
        Walk(edges, objects, are_named_near);
      }
      return !stays_.is_full() || Emit(stays_.Take(objects.lineage));
    };
    if (!fetcher().Pieces(objects.values(), walk)) return;
    Close(std::exchange(open_, {}), objects);
    Emit(stays_.Take(objects.lineage));
  }

 private:
  struct Stretch {
    LocationId location = 0;
    Micros start = 0;
    Micros end = 0;
    std::uint64_t count = 0;
  };

  template <typename AreNear>
  void Walk(const storage::Edges& edges, const Batch& objects, AreNear are_near) {
    Stretch stretch = open_;
    const Micros gap = op_.gap;
    const Micros min = op_.min;
    for (std::size_t i = 0; i < edges.size(); ++i) {
      const Micros time = edges.times[i];
      // Distance is tested first, since that branch is easier to predict.
      if (stretch.count > 0 && are_near(stretch.location, edges.locations[i]) &&
          time - stretch.end <= gap) {
        stretch.end = time;
        ++stretch.count;
        continue;
      }
      if (stretch.end - stretch.start >= min) Close(stretch, objects);
      stretch = {edges.locations[i], time, time, 1};
    }
    open_ = stretch;
  }

  void Close(Stretch stretch, const Batch& objects) {
    if (stretch.count == 0 || stretch.end - stretch.start < op_.min) return;
    stays_.Add(row_, objects.values().word(row_), stretch.location, stretch.start, stretch.end,
               stretch.count);
  }

  bool IsNear(LocationId first, LocationId next) {
    if (first == next) return true;
    if (IsRawPoint(first & next)) {
      if (MostMetresBetween(first, next) <= op_.metres) return true;
      if (LeastMetresBetween(first, next) > op_.metres) return false;
    }
    if (anchor_ != first) anchor_position_ = locations_.PositionOf(anchor_.emplace(first));
    return SquaredChord(anchor_position_, locations_.PositionOf(next)) <= squared_chord_;
  }

  const planner::Stays& op_;
  const storage::LocationTable& locations_;
  double squared_chord_;
  bool has_raw_points_ = storage::Statistics(snapshot()).HasRawPoints();
  RowIndex row_ = 0;  // The input row of the current object.
  Stretch open_;
  std::optional<LocationId> anchor_;  // Caches a raw point's position, which is slow to compute.
  Position anchor_position_;
  RowBuilder<5> stays_{kStayFields};
};

}  // namespace

OperatorPtr MakeOperator(const planner::Stays& op, const Wiring& wiring) {
  return std::make_unique<StaysOperator>(op, wiring);
}

}  // namespace pastdb::executor
