// bucket(): from a time to the start of its hour, day or the like.

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "planner/plan/time_buckets.h"

namespace pastdb::executor {

void Apply(const planner::Bucket& op, const Batch& batch, Operator& self) {
  const planner::TimeBuckets buckets(op);
  const Column times = OwnOrField(batch, "time");
  const Buffer<RowIndex> rows = PresentRows(times);
  Buffer<std::uint64_t> starts(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Type type = times.type(rows[i]);
    if (type != Type::kTime) FailInput("bucket() needs times, but got {}", Describe(type));
    starts[i] = buckets.StartOf(static_cast<Micros>(times.word(rows[i])));
  }
  self.Emit(Batch::OfValues({Type::kTime, std::move(starts)}, batch.lineage.Take(rows)));
}

}  // namespace pastdb::executor
