// stays(): where objects stopped.

#include "executor/operators.h"
#include "executor/row_builder.h"
#include "executor/vertex_operator.h"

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
    Stretch stretch;
    const auto close = [&] {
      if (stretch.count == 0 || stretch.end - stretch.start < op_.min) return;
      stays_.Add(stretch.row, objects.values().word(stretch.row), stretch.location, stretch.start,
                 stretch.end, stretch.count);
    };
    const auto walk = [&](RowIndex row, const storage::Edges& edges) {
      for (std::size_t i = 0; i < edges.size(); ++i) {
        const Micros time = edges.times[i];
        if (stretch.count == 0 || stretch.row != row || time - stretch.end > op_.gap ||
            !IsNear(stretch.location, edges.locations[i])) {
          close();
          stretch = {row, edges.locations[i], time};
        }
        stretch.end = time;
        ++stretch.count;
      }
      return !stays_.is_full() || Emit(stays_.Take(objects.lineage));
    };
    if (!fetcher().Pieces(objects.values(), planner::kNoLimit, [](RowIndex) { return true; }, walk))
      return;
    close();
    Emit(stays_.Take(objects.lineage));
  }

 private:
  struct Stretch {
    RowIndex row = 0;
    LocationId location = 0;
    Micros start = 0;
    Micros end = 0;
    std::uint64_t count = 0;
  };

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
  std::optional<LocationId> anchor_;  // A raw point's position takes long to work out.
  Position anchor_position_;
  RowBuilder<5> stays_{kStayFields};
};

}  // namespace

OperatorPtr MakeOperator(const planner::Stays& op, const Wiring& wiring) {
  return std::make_unique<StaysOperator>(op, wiring);
}

}  // namespace pastdb::executor
