// count(), sum(), mean(), min(), max() and fold().

#include <numeric>
#include <type_traits>

#include "executor/aggregates/running_extreme.h"
#include "executor/aggregates/running_sum.h"
#include "executor/operators/operators.h"

namespace pastdb::executor {
namespace {

using Function = planner::Total::Function;

class CountOperator : public Operator {
 public:
  using Operator::Operator;

 protected:
  void Consume(Batch batch) override {
    const Buffer<std::uint64_t>& bulks = batch.lineage.bulks;
    count_ = bulks.empty() ? BulkSum(count_, batch.size())
                           : std::accumulate(bulks.begin(), bulks.end(), count_, BulkSum);
  }

  void End() override { Emit(Batch::OfValues(Column::Of(CountOfBulk(count_)))); }

 private:
  std::uint64_t count_ = 0;
};

// Nulls are skipped, but the aggregate of only nulls is null.
template <typename State>
class TotalOperator : public Operator {
 public:
  TotalOperator(Function function, const Wiring& wiring) : Operator(wiring), function_(function) {}

 protected:
  void Consume(Batch batch) override {
    batch.BecomeValues();
    const Column& values = batch.values();
    for (std::size_t row = 0; row < values.size(); ++row) {
      if constexpr (std::is_same_v<State, RunningSum>) {
        state_.Add(function_, values, row, batch.lineage.bulk(row));
      } else {
        state_.Add(function_, values, row);
      }
    }
  }

  void End() override {
    Column result;
    state_.AppendResult(function_, result);
    if (result.type(0) != Type::kAbsent) Emit(Batch::OfValues(std::move(result)));
  }

 private:
  Function function_;
  State state_;
};

class FoldOperator : public Operator {
 public:
  FoldOperator(const planner::Fold& op, const Wiring& wiring)
      : Operator(wiring), in_pieces_(op.in_pieces), makes_map_(op.makes_map) {}

 protected:
  void Consume(Batch batch) override {
    const Column items = batch.AsColumn();
    if (!in_pieces_) {
      bytes_ += items.UnsharedBytes() + (items.size() * sizeof(Value));
      reservation().GrowTo(2 * bytes_);
    }
    for (std::size_t row = 0; row < items.size(); ++row) {
      list_.push_back(items.Get(row));
      if (in_pieces_ && 4 * (bytes_ += BytesOf(list_.back())) > context().batch_bytes()) End();
    }
    if (in_pieces_) reservation().GrowTo(2 * bytes_);
  }

  void End() override {
    bytes_ = 0;
    if (!makes_map_) return EmitBuilt(Batch::OfValues(Column::Of(std::exchange(list_, {}))));
    Map map;
    for (const Value& entry : std::exchange(list_, {}))
      map.emplace_back(entry.part(0), entry.part(1));
    EmitBuilt(Batch::OfValues(Column::Of(std::move(map))));
  }

 private:
  bool in_pieces_;
  bool makes_map_;
  List list_;
  std::size_t bytes_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Count& /*op*/, const Wiring& wiring) {
  return std::make_unique<CountOperator>(wiring);
}

OperatorPtr MakeOperator(const planner::Total& op, const Wiring& wiring) {
  if (op.function >= Function::kMin)
    return std::make_unique<TotalOperator<RunningExtreme>>(op.function, wiring);
  return std::make_unique<TotalOperator<RunningSum>>(op.function, wiring);
}

OperatorPtr MakeOperator(const planner::Fold& op, const Wiring& wiring) {
  return std::make_unique<FoldOperator>(op, wiring);
}

}  // namespace pastdb::executor
