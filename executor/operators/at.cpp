// at(): where objects were at one time.

#include <optional>

#include "executor/base/row_builder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"

namespace pastdb::executor {
namespace {

struct Sighting {
  Micros time = 0;
  LocationId location = 0;
};

// The edges of one object on either side of the time.
struct Bracket {
  RowIndex origin = 0;
  std::optional<Sighting> before;
  std::optional<Sighting> after;
};

Point PointAt(const planner::At& op, const Bracket& bracket,
              const storage::LocationTable& locations) {
  const auto& [origin, before, after] = bracket;
  const Point from = locations.PointOf(before->location).value();
  if (!after || after->time - before->time > op.gap || before->time == op.time) return from;
  return PointBetween(locations.space(), from, locations.PointOf(after->location).value(),
                      static_cast<double>(op.time - before->time) /
                          static_cast<double>(after->time - before->time));
}

}  // namespace

// The window holds only the edges within `gap` of the time, since no other can matter.
void ApplyToTraces(const planner::At& op, const Batch& objects, VertexOperator& self) {
  const storage::LocationTable& locations = self.context().locations();
  const auto [first, second] = CoordinatesOf(locations.space());
  const RowBuilder<5>::Layout layout{{{"object", Type::kObject},
                                      {"time", Type::kTime},
                                      {first.name, Type::kDouble},
                                      {second.name, Type::kDouble},
                                      {"age", Type::kDouble}}};
  RowBuilder<5> rows(layout);
  Bracket bracket;
  const auto end_trace = [&, a = first.member, b = second.member] {
    if (!bracket.before) return;
    const Point point = PointAt(op, bracket, locations);
    rows.Add(bracket.origin, objects.values().word(bracket.origin), op.time, point.*a, point.*b,
             static_cast<double>(op.time - bracket.before->time) / kSecond);
  };
  const auto walk = [&](const storage::Traces& traces) {
    for (std::size_t trace = 0; trace < traces.size(); ++trace) {
      if (trace > 0 || !traces.continues) {
        end_trace();
        bracket = {traces.owners[trace]};
      }
      for (RowIndex row = traces.begin(trace); row < traces.ends[trace] && !bracket.after; ++row) {
        const Sighting sighting{traces.edges.times[row], traces.edges.locations[row]};
        if (locations.HasCoordinates(sighting.location))
          (sighting.time <= op.time ? bracket.before : bracket.after) = sighting;
      }
    }
    return !rows.is_full() || self.Emit(rows.Take(objects.lineage));
  };
  if (!self.fetcher().Walk(objects.values(), Walked::kEdges, walk)) return;
  end_trace();
  self.Emit(rows.Take(objects.lineage));
}

}  // namespace pastdb::executor
