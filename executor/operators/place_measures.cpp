// distance() and cell().

#include <algorithm>
#include <bit>

#include "base/integer_cache.h"
#include "executor/operators/column_steps.h"
#include "executor/operators/place_answers.h"
#include "model/cell_grid.h"
#include "model/rangefinder.h"

namespace pastdb::executor {
namespace {

Column ColumnOfAnswers(Type type, Buffer<std::uint64_t> answers) {
  if (std::ranges::count(answers, kNoAnswer) == 0) return {type, std::move(answers)};
  Column cells;
  cells.Reserve(answers.size());
  for (const std::uint64_t answer : answers)
    answer == kNoAnswer ? cells.AppendWord(Type::kAbsent, 0) : cells.AppendWord(type, answer);
  return cells;
}

// Whether the point is too far from the cell's border for rounding to matter.
bool IsWellInside(const CellGrid::Cell& cell, Point point) {
  constexpr double kReach = 0.499;
  const auto is_within = [&](double Point::* axis) {
    return std::abs(point.*axis - ((cell.low.*axis + cell.high.*axis) / 2)) <
           kReach * (cell.high.*axis - cell.low.*axis);
  };
  return is_within(&Point::lat) && is_within(&Point::lon);
}

}  // namespace

Column Mapped(const planner::DistanceFrom& op, const Batch& batch, Context& context,
              std::size_t node) {
  const LocationMemo& memo =
      *context.Shared<LocationMemo>(node, [&] { return std::make_unique<LocationMemo>(context); });
  const Rangefinder rangefinder(context.space(), op.point);
  const auto metres = [&](Point point) {
    return std::bit_cast<std::uint64_t>(rangefinder.MetresTo(point));
  };
  Buffer<std::uint64_t> answers = BatchPlaces(batch, context).Answers(memo.SlotsFor(batch), metres);
  return ColumnOfAnswers(Type::kDouble, std::move(answers));
}

Column Mapped(const planner::GridCell& op, const Batch& batch, Context& context, std::size_t node) {
  struct Caches {
    explicit Caches(Context& owner) : memo(owner) {}

    LocationMemo memo;
    IntegerCache columns;
  };
  const Caches& caches =
      *context.Shared<Caches>(node, [&] { return std::make_unique<Caches>(context); });
  const Space space = context.space();
  const CellGrid grid(space, op.metres);
  const auto columns_in = [&](std::int32_t row) {
    return caches.columns.Get(row, [&](std::int32_t key) { return grid.ColumnsIn(key); });
  };
  CellGrid::Cell last;
  LocationId last_centre = 0;
  const auto centre = [&](Point point) {
    if (IsWellInside(last, point)) return last_centre;
    last = grid.CellOf(point, columns_in);
    return last_centre = RawPointId(space, last.centre);
  };
  Buffer<std::uint64_t> answers =
      BatchPlaces(batch, context).Answers(caches.memo.SlotsFor(batch), centre);
  return ColumnOfAnswers(Type::kLocation, std::move(answers));
}

}  // namespace pastdb::executor
