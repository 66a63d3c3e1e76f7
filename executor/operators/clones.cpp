// clones(): the objects that were in two places at once.

#include "executor/meetings/clone_finder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "model/units.h"

namespace pastdb::executor {
namespace {

void AddClone(ObjectId object, const ClonePair& pair, const Context& context, Batch& batch) {
  const double metres = context.locations().MetresBetween(pair.from, pair.to);
  const double seconds = static_cast<double>(pair.to_time - pair.from_time) / kSecond;
  const std::array<Value, 7> cells{
      ObjectRef{object},
      LocationRef{pair.from},
      Instant{pair.from_time},
      LocationRef{pair.to},
      Instant{pair.to_time},
      metres,
      seconds > 0 ? Value(metres / seconds * kKmhPerMetrePerSecond) : Null{}};
  for (std::size_t i = 0; i < cells.size(); ++i) batch.fields[i].column.Append(cells[i]);
}

}  // namespace

void ApplyToTraces(const planner::Clones& op, const Batch& objects, VertexOperator& self) {
  CloneFinder finder(self.context(), op);
  Batch batch{Shape::kRows};
  for (const char* name : {"object", "from", "fromTime", "to", "toTime", "distance", "speed"}) {
    batch.fields.push_back({name, {}});
  }
  Buffer<RowIndex> origins;
  self.fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
    if (const auto pair = finder.Find(trace)) {
      AddClone(objects.values().word(row), *pair, self.context(), batch);
      origins.push_back(row);
      if (pair->from_time == pair->to_time) {
        self.context().Notice(
            "some pairs have a gap of 0, so any distance is too far for them; if times are "
            "rounded, set minDistance to what an object can travel between two ticks of its clock");
      }
    }
    return true;
  });
  batch.lineage = objects.lineage.Take(origins);
  self.Emit(std::move(batch));
}

}  // namespace pastdb::executor
