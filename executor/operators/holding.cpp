// The operators that only buffer traversers: tail(), Merge and Barrier.

#include <deque>

#include "executor/base/merger.h"
#include "executor/operators/operators.h"

namespace pastdb::executor {
namespace {

// Keeps the last `count` traversers, or all with kNoLimit.
class HoldingOperator : public Operator {
 public:
  HoldingOperator(std::uint64_t count, const Wiring& wiring) : Operator(wiring), count_(count) {}

 protected:
  void Consume(Batch batch) override {
    rows_ += batch.size();
    reservation().GrowTo(bytes_ += batch.MemoryBytes());
    batches_.push_back(std::move(batch));
    while (batches_.size() > 1 && rows_ - batches_.front().size() >= count_) {
      rows_ -= batches_.front().size();
      bytes_ -= batches_.front().MemoryBytes();
      batches_.pop_front();
    }
  }

  void End() override {
    if (rows_ > count_) {
      Batch& first = batches_.front();
      first = first.Take(RowRange(rows_ - count_, first.size()));
    }
    while (!batches_.empty() && Emit(std::move(batches_.front()))) batches_.pop_front();
  }

 private:
  std::uint64_t count_;
  std::deque<Batch> batches_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
};

class BarrierOperator : public HoldingOperator {
 public:
  explicit BarrierOperator(const Wiring& wiring) : HoldingOperator(planner::kNoLimit, wiring) {}

  bool WantsMore() const override { return true; }
};

class MergeOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    constexpr std::size_t kMostBytes = 32 << 20;
    merger_.Add(batch);
    reservation().GrowTo(2 * merger_.MemoryBytes());
    if (merger_.MemoryBytes() > std::min(kMostBytes, context().free_bytes() / 16)) End();
  }

  void End() override {
    const Batch merged = merger_.Take();
    EmitRows(merged, RowRange(0, merged.size()));
  }

 private:
  Merger merger_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Tail& op, const Wiring& wiring) {
  return std::make_unique<HoldingOperator>(op.count, wiring);
}

OperatorPtr MakeOperator(const planner::Barrier& /*op*/, const Wiring& wiring) {
  return std::make_unique<BarrierOperator>(wiring);
}

OperatorPtr MakeOperator(const planner::Merge& /*op*/, const Wiring& wiring) {
  return std::make_unique<MergeOperator>(wiring);
}

}  // namespace pastdb::executor
