// union(), choose(), coalesce(), optional(), local() and flatMap().

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>

#include "executor/base/matcher.h"
#include "executor/operators/chain.h"
#include "executor/operators/fork_operator.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/vertex_names.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

using planner::Branch;
using When = Branch::Option::When;

// Tells which rows take each option of a Branch.
class Router {
 public:
  explicit Router(const Branch& op) : op_(op) {
    for (std::size_t i = 0; op.on && i < op.options.size(); ++i)
      matchers_.emplace_back(op.options[i].test);
  }

  std::vector<Buffer<RowIndex>> Route(const Batch& batch, Context& context) const {
    if (!op_.on) return {op_.options.size(), RowRange(0, batch.size())};
    std::vector<Buffer<RowIndex>> rows(op_.options.size());
    RowIndex next = 0;
    const auto route = [&](const Batch& slice) {
      Column choices = Selected(*op_.on, slice, context);
      NameVertices(context, VertexForm::kReferences, choices);
      for (std::size_t row = 0; row < slice.size(); ++row)
        rows[OptionFor(choices.Get(row))].push_back(next++);
      return true;
    };
    if (context.write_set() != nullptr && planner::AnyWrites(op_.on->traversal)) {
      route(batch);
    } else {
      Slicer().Run(batch, context, route);
    }
    return rows;
  }

 private:
  std::size_t OptionFor(const Value& choice) const {
    const bool is_absent = choice.type() == Type::kAbsent;
    for (std::size_t i = 0; !is_absent && i < matchers_.size(); ++i) {
      if (op_.options[i].when == When::kMatches && matchers_[i].Matches(choice)) return i;
    }
    const auto otherwise =
        std::ranges::find(op_.options, is_absent ? When::kNothingSelected : When::kNoneMatches,
                          &Branch::Option::when);
    return static_cast<std::size_t>(otherwise - op_.options.begin());
  }

  const Branch& op_;
  std::vector<Matcher> matchers_;
};

class RowWiseBranch : public ForkOperator {
 public:
  RowWiseBranch(const Branch& op, const Wiring& wiring)
      : ForkOperator(wiring, {.has_several_ways = true, .keeps_lineage = true}),
        op_(op),
        router_(op) {}

 protected:
  void Fork(const Batch& rows, Consumer& output) override {
    const std::vector<Buffer<RowIndex>> routes = router_.Route(rows, context());
    for (std::size_t i = 0; i < routes.size() && output.WantsMore(); ++i)
      RunForEach(op_.options[i].traversal, rows, routes[i], context(), output);
  }

 private:
  const Branch& op_;
  Router router_;
};

// Each option sees all its traversers as one stream. Results are emitted option by option.
class StatefulBranch : public Operator {
 public:
  StatefulBranch(const Branch& op, const Wiring& wiring)
      : Operator(wiring), op_(op), router_(op), loop_state_(wiring.loop_state) {
    for (std::size_t i = 0; i < op.options.size(); ++i) ways_.emplace_back(*this, i);
  }

 protected:
  void Consume(Batch batch) override {
    const std::vector<Buffer<RowIndex>> routes = router_.Route(batch, context());
    for (std::size_t i = 0; i < routes.size(); ++i) {
      if (routes[i].empty()) continue;
      if (i == 0 || context().write_set() == nullptr) {
        ways_[i].Take(batch.Take(routes[i]));
      } else {  // Deferred, so that this option sees what the earlier ones write.
        Hold(batch.Take(routes[i]), ways_[i].input);
      }
    }
  }

  void End() override {
    for (; current_ < ways_.size(); ++current_) {
      Way& way = ways_[current_];
      for (Batch& batch : std::exchange(way.results, {})) Emit(std::move(batch));
      for (Batch& batch : std::exchange(way.input, {})) way.Take(std::move(batch));
      if (way.chain) way.chain->Finish();
    }
  }

 private:
  struct Way : Consumer {
    Way(StatefulBranch& of, std::size_t at) : owner(of), index(at) {}

    bool WantsMore() const override { return owner.WantsMore(); }

    void Push(Batch batch) override {
      batch.BecomeValues();
      if (index != owner.current_) return owner.Hold(std::move(batch), results);
      owner.Emit(std::move(batch));
    }

    void Take(Batch batch) {
      if (!chain)
        chain.emplace(owner.op_.options[index].traversal, owner.context(), *this, Morsel(),
                      owner.loop_state_);
      if (chain->WantsMore()) chain->input().Push(std::move(batch));
    }

    StatefulBranch& owner;
    std::size_t index;
    // Input and results are buffered until the earlier options have ended.
    std::vector<Batch> input;
    std::vector<Batch> results;
    std::optional<Chain> chain;  // As in Gremlin, an option that gets no traverser never runs.
  };

  void Hold(Batch batch, std::vector<Batch>& held) {
    reservation().GrowTo(waiting_bytes_ += batch.MemoryBytes());
    held.push_back(std::move(batch));
  }

  const Branch& op_;
  Router router_;
  LoopState* loop_state_;
  std::deque<Way> ways_;
  std::size_t current_ = 0;
  std::size_t waiting_bytes_ = 0;
};

class CoalesceOperator : public ForkOperator {
 public:
  CoalesceOperator(const planner::Coalesce& op, const Wiring& wiring)
      : ForkOperator(wiring, {op.branches.size() > 1, op.keeps_lineage,
                              wiring.context.write_set() != nullptr &&
                                  std::ranges::any_of(op.branches, planner::AnyWrites)}),
        op_(op) {}

 protected:
  void Fork(const Batch& rows, Consumer& output) override {
    std::vector<bool> has_results(rows.size());
    const auto track = [&](Batch batch) {
      for (const RowIndex parent : batch.lineage.parents) has_results[parent] = true;
      output.Push(std::move(batch));
    };
    CallbackConsumer tracker(track, output);
    Buffer<RowIndex> left = RowRange(0, rows.size());
    for (const planner::Pipeline& branch : op_.branches) {
      if (!output.WantsMore()) return;
      RunForEach(branch, rows, left, context(), tracker);
      std::erase_if(left,
                    [&](RowIndex row) { return has_results[row] || !output.WantsParent(row); });
    }
  }

 private:
  const planner::Coalesce& op_;
};

}  // namespace

OperatorPtr MakeOperator(const Branch& op, const Wiring& wiring) {
  if (std::ranges::all_of(op.options, planner::AreRowWise, &Branch::Option::traversal))
    return std::make_unique<RowWiseBranch>(op, wiring);
  return std::make_unique<StatefulBranch>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Coalesce& op, const Wiring& wiring) {
  return std::make_unique<CoalesceOperator>(op, wiring);
}

}  // namespace pastdb::executor
