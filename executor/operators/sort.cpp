// order().

#include <algorithm>

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/row_order.h"

namespace pastdb::executor {
namespace {

class SortOperator : public Operator {
 public:
  SortOperator(const planner::Sort& op, const Wiring& wiring)
      : Operator(wiring), op_(op), order_(wiring.context, op.descending) {}

 protected:
  void Consume(Batch batch) override {
    auto [keys, rows] = SelectEach(op_.bys, batch, context());
    if (rows.empty()) return;
    bytes_ += batch.MemoryBytes();
    for (Column& key : keys) {
      key = key.Take(rows);
      bytes_ += key.MemoryBytes();
    }
    reservation().GrowTo(2 * bytes_);
    order_.Append(std::move(keys));
    rows_.Append(batch.Take(rows));
    if (rows_.size() / 2 > std::max(op_.limit, kBatchRows / 2)) DropAllButBest();
  }

  void End() override {
    if (!rows_.empty()) EmitRows(rows_, Best());
  }

 private:
  Buffer<RowIndex> Best() const {
    Buffer<RowIndex> best = order_.Sorted();
    if (best.size() > op_.limit) best.resize(op_.limit);
    return best;
  }

  void DropAllButBest() {
    const Buffer<RowIndex> best = Best();
    bytes_ = bytes_ / rows_.size() * best.size();
    rows_ = rows_.Take(best);
    order_.Keep(best);
  }

  const planner::Sort& op_;
  RowOrder order_;
  Batch rows_;
  std::size_t bytes_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Sort& op, const Wiring& wiring) {
  return std::make_unique<SortOperator>(op, wiring);
}

}  // namespace pastdb::executor
