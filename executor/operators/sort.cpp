// order().

#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/external_sort.h"

namespace pastdb::executor {
namespace {

class SortOperator : public Operator {
 public:
  SortOperator(const planner::Sort& op, const Wiring& wiring)
      : Operator(wiring), op_(op), sort_({wiring.context, wiring.node}, op.descending, op.limit) {}

 protected:
  void Consume(Batch batch) override {
    KeyedRows keyed = WithKeys(op_.bys, std::move(batch), context());
    DoneReading();
    sort_.Add(std::move(keyed));
  }

  void End() override {
    sort_.Drain([&](Batch batch) { return Emit(std::move(batch)); });
  }

 private:
  const planner::Sort& op_;
  ExternalSort sort_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Sort& op, const Wiring& wiring) {
  return std::make_unique<SortOperator>(op, wiring);
}

}  // namespace pastdb::executor
