// repeat(), run breadth-first: one iteration at a time for all traversers.

#include <optional>

#include "executor/base/merger.h"
#include "executor/operators/chain.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "model/limits.h"

namespace pastdb::executor {
namespace {

class RepeatOperator : public Operator {
 public:
  RepeatOperator(const planner::Repeat& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override { Arrive(std::move(batch)); }

  void End() override {
    LoopState loop_state;
    while (WantsMore()) {
      Batch waiting = op_.merges ? merger_.Take() : std::exchange(waiting_, {});
      if (waiting.empty()) return;
      if (loops_ == limits::kLoops) {
        FailInput(ErrorCode::kTooLarge,
                  "repeat() has not ended after {} loops; give it times(), until(), simplePath() "
                  "or dedup()",
                  FormatCount(limits::kLoops));
      }
      running_bytes_ = waiting.MemoryBytes();
      SetLoops(waiting);
      ++loops_;
      const auto arrive = [&](Batch batch) { Arrive(std::move(batch)); };
      CallbackConsumer after_body(arrive, *this);
      Chain body(op_.body, context(), after_body, {}, &loop_state);
      for (std::size_t begin = 0; begin < waiting.size() && body.WantsMore(); begin += kBatchRows) {
        context().CheckAlive();
        body.input().Push(
            waiting.Take(RowRange(begin, std::min(waiting.size(), begin + kBatchRows))));
      }
      body.Finish();
    }
  }

 private:
  using Condition = std::optional<planner::Repeat::Condition>;

  void SetLoops(Batch& batch) const {
    batch.lineage.Set(op_.loops_label,
                      {Type::kInteger, Buffer<std::uint64_t>(batch.size(), loops_)});
  }

  // Takes traversers from upstream, or from the end of the body.
  void Arrive(Batch batch) {
    SetLoops(batch);
    for (const bool is_before_body : {false, true}) {
      if (!is_before_body && loops_ == 0) continue;
      if (const auto split = Test(op_.until, is_before_body, batch))
        batch = batch.Take(split->failed);
      Test(op_.emit, is_before_body, batch);
    }
    if (batch.empty()) return;
    batch.lineage.Erase(op_.loops_label);
    op_.merges ? merger_.Add(batch) : waiting_.Append(batch);
    reservation().GrowTo(running_bytes_ + (2 * (merger_.MemoryBytes() + waiting_.MemoryBytes())));
  }

  // Emits the traversers that pass `condition`.
  std::optional<Split> Test(const Condition& condition, bool is_before_body, const Batch& batch) {
    if (!condition || condition->comes_first != is_before_body) return std::nullopt;
    Split split = SplitBy(condition->test, batch, context());
    Batch passed = batch.Take(split.passed);
    passed.lineage.Erase(op_.loops_label);
    passed.BecomeValues();
    Emit(std::move(passed));
    return split;
  }

  const planner::Repeat& op_;
  std::size_t loops_ = 0;
  std::size_t running_bytes_ = 0;
  Batch waiting_;  // The next iteration's input, unless op_.merges.
  Merger merger_;  // The next iteration's input, if op_.merges.
};

}  // namespace

OperatorPtr MakeOperator(const planner::Repeat& op, const Wiring& wiring) {
  return std::make_unique<RepeatOperator>(op, wiring);
}

}  // namespace pastdb::executor
