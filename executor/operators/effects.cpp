// aggregate(), cap() and the other operators that fill and read side effects.

#include <memory>
#include <utility>

#include "base/text.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/operators/side_effect.h"

namespace pastdb::executor {
namespace {

SideEffect& SideEffectNamed(const std::string& name, const Context& context) {
  SideEffect* effect = FindSideEffect(context, name);
  if (effect == nullptr)
    FailInput("the side effect {} cannot be used here; move its step into the query", Quoted(name));
  return *effect;
}

class DeclareOperator : public Operator {
 public:
  DeclareOperator(const planner::Declare& op, const Wiring& wiring) : Operator(wiring) {
    for (const planner::SideEffect& each : op.side_effects)
      side_effects_.try_emplace(each.name, each, context());
    context().set_side_effects(&side_effects_);
  }
  ~DeclareOperator() override { context().set_side_effects(nullptr); }

 protected:
  void Consume(Batch batch) override { Emit(std::move(batch)); }

 private:
  SideEffects side_effects_;
};

// As in Gremlin, no step sees the new members until this one has had all its input.
class AccumulateOperator : public Operator {
 public:
  AccumulateOperator(const planner::Accumulate& op, const Wiring& wiring)
      : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    Batch members = MembersOf(batch);
    SideEffect& effect = SideEffectNamed(op_.name, context());
    if (effect.is_read_early()) {
      reservation().GrowTo(unseen_bytes_ += members.MemoryBytes());
      unseen_.push_back(std::move(members));
    } else {
      effect.Add(op_.reducer, std::move(members));
    }
    Emit(std::move(batch));
  }

  void End() override {
    reservation().ShrinkTo(0);
    for (Batch& members : std::exchange(unseen_, {}))
      SideEffectNamed(op_.name, context()).Add(op_.reducer, std::move(members));
  }

 private:
  Batch MembersOf(const Batch& batch) {
    Column selected = Selected(op_.by, batch, context());
    const Buffer<RowIndex> rows = PresentRows(selected);
    if (!op_.by_is_key)
      return Batch::OfValues(std::move(selected), {batch.lineage.bulks}).Take(rows);
    // The steps that fill one side effect may get traversers of different shapes.
    Batch members = Batch::OfValues(batch.AsColumn(), {.labels = batch.lineage.labels});
    members.lineage.Set(planner::kGroupLabel, std::move(selected));
    return members.Take(rows);
  }

  const planner::Accumulate& op_;
  std::vector<Batch> unseen_;
  std::size_t unseen_bytes_ = 0;
};

class CapOperator : public Operator {
 public:
  CapOperator(const planner::Cap& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

  bool WantsMore() const override { return true; }

 protected:
  void Consume(Batch /*batch*/) override { context().CheckAlive(); }

  void End() override {
    const bool is_one = op_.names.size() == 1;
    Batch values{is_one ? Shape::kValues : Shape::kRows};
    for (const std::string& name : op_.names)
      values.fields.push_back({is_one ? "" : name, SideEffectNamed(name, context()).Read()});
    if (is_one) {
      Emit(std::move(values));
    } else {
      EmitBuilt(std::move(values));
    }
  }

 private:
  const planner::Cap& op_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Declare& op, const Wiring& wiring) {
  return std::make_unique<DeclareOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Accumulate& op, const Wiring& wiring) {
  return std::make_unique<AccumulateOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Cap& op, const Wiring& wiring) {
  return std::make_unique<CapOperator>(op, wiring);
}

void Apply(const planner::HasMember& op, const Batch& batch, Operator& self) {
  const Column cells = Selected(op.by, batch, self.context());
  const std::vector<bool> found = SideEffectNamed(op.name, self.context()).Contains(cells);
  Buffer<RowIndex> rows = PresentRows(cells);
  std::erase_if(rows, [&](RowIndex row) { return found[row] == op.negated; });
  self.EmitRows(batch, rows);
}

}  // namespace pastdb::executor
