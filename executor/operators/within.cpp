// The steps on shapes: near(), box(), area() and zone().

#include <array>

#include "base/interrupts.h"
#include "executor/operators/column_steps.h"
#include "executor/operators/operators.h"
#include "executor/operators/place_answers.h"
#include "planner/plan/polygon_set.h"

namespace pastdb::executor {
namespace {

std::uint64_t AnswerIf(bool is_kept) { return is_kept ? 0 : kNoAnswer; }

Buffer<std::uint64_t> Inside(const planner::Circle& circle, const Batch& batch, Context& context,
                             std::size_t node) {
  struct Disc {
    Position centre;
    double squared_chord = 0;
    GridBound bound;
  };
  const Space space = context.space();
  const Disc& disc = *context.Shared<Disc>(node, [&] {
    return std::make_unique<Disc>(Disc{ToPosition(space, circle.centre),
                                       SquaredChordWithin(space, circle.metres),
                                       GridBound(space, {&circle.centre, 1}, circle.metres)});
  });
  const auto holds = [&](const Position& position) {
    return SquaredChord(position, disc.centre) <= disc.squared_chord;
  };
  const storage::LocationTable& table = context.locations();
  const auto of_location = [&](LocationId id) {
    WriteSet::RequireStored(id);
    return AnswerIf((!IsRawPoint(id) || disc.bound.MayReach(id)) && holds(table.PositionOf(id)));
  };
  return BatchPlaces(batch, context).AnswersBy(of_location, [&](Point point) {
    return AnswerIf(holds(ToPosition(space, point)));
  });
}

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

Buffer<std::uint64_t> Inside(const planner::Box& box, const Batch& batch, Context& context,
                             std::size_t /*node*/) {
  const Space space = context.space();
  return BatchPlaces(batch, context).Answers({}, [&](Point point) {
    return AnswerIf(BoxCovers(space, box, point));
  });
}

// Each answer is the index of the first polygon that holds the place.
Buffer<std::uint64_t> Inside(const std::vector<planner::Polygon>& polygons, const Batch& batch,
                             Context& context, std::size_t node) {
  struct Index {
    Index(Context& owner, const std::vector<planner::Polygon>& all)
        : set(owner.space(), all), memo(owner) {}

    planner::PolygonSet set;
    LocationMemo memo;
  };
  const Index& index =
      *context.Shared<Index>(node, [&] { return std::make_unique<Index>(context, polygons); });
  InterruptCounter interrupts;
  return BatchPlaces(batch, context).Answers(index.memo.SlotsFor(batch), [&](Point point) {
    interrupts.Tick();
    return index.set.FirstCovering(point).value_or(kNoAnswer);
  });
}

}  // namespace

void Apply(const planner::Within& op, const Batch& batch, Operator& self) {
  const auto test = [&](const auto& area) {
    return Inside(area, batch, self.context(), self.node());
  };
  self.EmitRows(batch, AnsweredRows(std::visit(test, op.area)));
}

Column Mapped(const planner::Zone& op, const Batch& batch, Context& context, std::size_t node) {
  const planner::NamedShapes& shapes = *op.shapes;
  const Buffer<std::uint64_t> polygons = Inside(shapes.polygons, batch, context, node);
  // Rows in one zone share the text of its name, if no other zone has taken its slot since.
  std::array<RowIndex, 256> recent_rows{};
  Column names;
  names.Reserve(polygons.size());
  for (RowIndex row = 0; row < polygons.size(); ++row) {
    const std::uint64_t polygon = polygons[row];
    RowIndex& recent = recent_rows[polygon % recent_rows.size()];
    if (polygon == kNoAnswer) {
      names.AppendWord(Type::kAbsent, 0);
    } else if (recent < row && polygons[recent] == polygon) {
      names.AppendWord(names.type(recent), names.word(recent));
    } else {
      names.Append(shapes.names[shapes.owners[polygon]]);
      recent = row;
    }
  }
  return names;
}

}  // namespace pastdb::executor
