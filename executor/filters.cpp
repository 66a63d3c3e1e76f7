// has(), hasLabel(), not() and limit(): they let some traversers through unchanged.

#include <algorithm>
#include <memory>

#include "executor/matcher.h"
#include "executor/nested.h"
#include "executor/operators.h"
#include "executor/selection.h"
#include "executor/vertex_names.h"

namespace pastdb::executor {
namespace {

class HasOperator : public Operator {
 public:
  HasOperator(const planner::Has& op, const Wiring& wiring)
      : Operator(wiring), selector_(op.selector) {
    if (!op.predicate) return;
    matcher_ =
        context().Shared<Matcher>(node(), [&] { return std::make_shared<Matcher>(*op.predicate); });
  }

 protected:
  void Consume(Batch batch) override {
    Batch selected = Selected(selector_, batch, context());
    Buffer<RowIndex> rows = PresentRows(selected);
    Column& cells = selected.fields[0].column;
    if (matcher_ != nullptr) {
      NameVertices(context(), Naming::kKey, cells);
      std::erase_if(rows, [&](RowIndex row) { return !matcher_->Matches(cells.Get(row)); });
    }
    EmitRows(batch, rows);
  }

 private:
  const planner::Selector& selector_;
  const Matcher* matcher_ = nullptr;
};

class NotOperator : public Operator {
 public:
  NotOperator(const planner::Not& op, const Wiring& wiring)
      : Operator(wiring), traversal_(op.traversal) {}

 protected:
  void Consume(Batch batch) override {
    const Column results = FirstResults(traversal_, batch, context(), Kept::kPresence);
    Buffer<RowIndex> rows = RowRange(0, batch.size());
    std::erase_if(rows, [&](RowIndex row) { return results.type(row) != Type::kAbsent; });
    EmitRows(batch, rows);
  }

 private:
  const planner::Pipeline& traversal_;
};

class LimitOperator : public Operator {
 public:
  LimitOperator(const planner::Limit& op, const Wiring& wiring)
      : Operator(wiring), left_(op.count) {}

  bool WantsMore() const override { return left_ > 0 && Operator::WantsMore(); }

 protected:
  void Consume(Batch batch) override {
    Check(batch.lineage.bulks.empty(), "bulks only straight before a count");
    if (batch.size() > left_) batch = batch.Take(RowRange(0, left_));
    left_ -= batch.size();
    Emit(std::move(batch));
  }

 private:
  std::uint64_t left_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Has& op, const Wiring& wiring) {
  return std::make_unique<HasOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Not& op, const Wiring& wiring) {
  return std::make_unique<NotOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring) {
  return std::make_unique<LimitOperator>(op, wiring);
}

}  // namespace pastdb::executor
