// clones(): the objects that were in two places at once.

#include "executor/meetings/clone_finder.h"
#include "executor/operators/operators.h"
#include "executor/reading/vertex_operator.h"
#include "model/units.h"

namespace pastdb::executor {
namespace {

class ClonesOperator : public VertexOperator {
 public:
  ClonesOperator(const planner::Clones& op, const Wiring& wiring)
      : VertexOperator(wiring, {{.objects = true}, op.access}), finder_(wiring.context, op) {}

 protected:
  void Process(const Batch& objects) override {
    Batch batch{Shape::kRows};
    for (const char* name : {"object", "from", "fromTime", "to", "toTime", "distance", "speed"}) {
      batch.fields.push_back({name, {}});
    }
    Buffer<RowIndex> origins;
    fetcher().Whole(objects.values(), [&](RowIndex row, const storage::Edges& trace) {
      if (const auto pair = finder_.Find(trace)) {
        AddRow(objects.values().word(row), *pair, batch);
        origins.push_back(row);
      }
      return true;
    });
    batch.lineage = objects.lineage.Take(origins);
    Emit(std::move(batch));
  }

 private:
  void AddRow(ObjectId object, const ClonePair& pair, Batch& batch) const {
    const double metres = context().locations().MetresBetween(pair.from, pair.to);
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

  CloneFinder finder_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Clones& op, const Wiring& wiring) {
  return std::make_unique<ClonesOperator>(op, wiring);
}

}  // namespace pastdb::executor
