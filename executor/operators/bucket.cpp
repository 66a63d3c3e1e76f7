// bucket(): from a time to the start of its hour, day or the like.

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/properties.h"
#include "planner/plan/time_buckets.h"

namespace pastdb::executor {
namespace {

class BucketOperator : public Operator {
 public:
  BucketOperator(const planner::Bucket& op, const Wiring& wiring)
      : Operator(wiring), buckets_(op) {}

 protected:
  void Consume(Batch batch) override {
    const Column times = OwnOrField(batch, "time");
    const Buffer<RowIndex> rows = PresentRows(times);
    Buffer<std::uint64_t> starts(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Type type = times.type(rows[i]);
      if (type != Type::kTime) FailInput("bucket() needs times, but got {}", Describe(type));
      starts[i] = buckets_.StartOf(static_cast<Micros>(times.word(rows[i])));
    }
    Emit(Batch::OfValues({Type::kTime, std::move(starts)}, batch.lineage.Take(rows)));
  }

 private:
  planner::TimeBuckets buckets_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Bucket& op, const Wiring& wiring) {
  return std::make_unique<BucketOperator>(op, wiring);
}

}  // namespace pastdb::executor
