// near(), box() and area().

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "executor/reading/write_set.h"
#include "planner/plan/polygons.h"

namespace pastdb::executor {
namespace {

bool BoxCovers(Space space, const planner::Box& box, Point point) {
  if (point.lat < box.low.lat || point.lat > box.high.lat) return false;
  const auto spans = [&](double lon) {
    return box.low.lon <= box.high.lon ? box.low.lon <= lon && lon <= box.high.lon
                                       : box.low.lon <= lon || lon <= box.high.lon;
  };
  return spans(point.lon) ||
         (space == Space::kEarth &&
          (std::abs(point.lat) == 90 || (std::abs(point.lon) == 180 && spans(-point.lon))));
}

class WithinOperator : public Operator {
 public:
  WithinOperator(const planner::Within& op, const Wiring& wiring)
      : Operator(wiring),
        locations_(context().locations()),
        box_(std::get_if<planner::Box>(&op.area)) {
    const Space space = context().space();
    if (const auto* circle = std::get_if<planner::Circle>(&op.area)) {
      centre_ = ToPosition(space, circle->centre);
      squared_chord_ = SquaredChordWithin(space, circle->metres);
      bound_ = GridBound(space, {&circle->centre, 1}, circle->metres);
    } else if (box_ == nullptr) {
      polygons_ = context().Shared<planner::PolygonSet>(node(), [&] {
        return std::make_unique<planner::PolygonSet>(
            space, std::get<std::vector<planner::Polygon>>(op.area));
      });
    }
  }

 protected:
  void Consume(Batch batch) override {
    const Column places = OwnOrField(batch, "location");
    Buffer<RowIndex> rows = PresentRows(places);
    if (rows.size() < places.size())
      context().Notice(
          "a filter by place left out maps that have no 'location'; put it before the step that "
          "makes them");
    std::erase_if(rows, [&](RowIndex row) {
      const Type type = places.type(row);
      if (!IsVertex(type))
        FailInput("only locations can be filtered by place, but a step got {}", Describe(type));
      if (polygons_ != nullptr && row % 64 == 0) context().CheckAlive();
      return type == Type::kObject || !Covers(places.word(row));
    });
    EmitRows(batch, rows);
  }

 private:
  bool Covers(LocationId id) const {
    WriteSet::RequireStored(id);
    if (box_ == nullptr && polygons_ == nullptr) {
      return (!IsRawPoint(id) || bound_.MayReach(id)) &&
             SquaredChord(locations_.PositionOf(id), centre_) <= squared_chord_;
    }
    const std::optional<Point> point = locations_.PointOf(id);
    return point && (box_ != nullptr ? BoxCovers(locations_.space(), *box_, *point)
                                     : polygons_->Covers(*point));
  }

  const storage::LocationTable& locations_;
  const planner::Box* box_;
  const planner::PolygonSet* polygons_ = nullptr;

  // Used for a circle, when box_ and polygons_ are both null.
  Position centre_;
  double squared_chord_ = 0;
  GridBound bound_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Within& op, const Wiring& wiring) {
  return std::make_unique<WithinOperator>(op, wiring);
}

}  // namespace pastdb::executor
