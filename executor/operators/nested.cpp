#include "executor/operators/nested.h"

#include <algorithm>
#include <optional>

#include "executor/operators/chain.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

// Runs stateful nodes, such as count(), separately for the rows of each parent. So only row-wise
// nodes ever see several parents, and they need only pass the lineage on.
class EachParent : public Consumer {
 public:
  EachParent(Nodes nodes, Rows parents, Context& context, Consumer& output)
      : nodes_(nodes), left_(parents), context_(context), output_(output) {}

  bool WantsMore() const override { return output_.WantsMore(); }

  bool WantsParent(RowIndex parent) const override {
    const bool is_running = running_ && parent == left_.front();
    return is_running ? running_->chain.WantsMore() : output_.WantsParent(parent);
  }

  void Push(Batch batch) override {
    const Buffer<RowIndex> parents = std::exchange(batch.lineage.parents, {});
    for (auto begin = parents.begin(); begin != parents.end();) {
      const auto end = std::upper_bound(begin, parents.end(), *begin);
      while (left_.front() < *begin) FinishParent();
      if (Chain& chain = Current(); chain.WantsMore()) {
        chain.input().Push(batch.Take(RowRange(static_cast<std::size_t>(begin - parents.begin()),
                                               static_cast<std::size_t>(end - parents.begin()))));
      }
      begin = end;
    }
  }

  void Finish() {
    while (!left_.empty()) FinishParent();
  }

 private:
  struct Running {
    Running(Nodes nodes, Context& context, RowIndex parent, Consumer& output)
        : results(parent, output), chain(nodes, context, results) {}

    OfParent results;
    Chain chain;
  };

  Chain& Current() {
    if (!running_) running_.emplace(nodes_, context_, left_.front(), output_);
    return running_->chain;
  }

  // Also runs for a parent that had no rows, whose count() is 0.
  void FinishParent() {
    Current().Finish();
    running_.reset();
    left_ = left_.subspan(1);
  }

  Nodes nodes_;
  Rows left_;  // The parents that are not finished.
  Context& context_;
  Consumer& output_;
  std::optional<Running> running_;
};

class FirstOfEach : public Consumer {
 public:
  FirstOfEach(std::size_t parents, Context& context) : parents_(parents), reservation_(context) {}

  bool WantsMore() const override { return results_.size() < parents_; }
  bool WantsParent(RowIndex parent) const override { return parent >= results_.size(); }

  void Push(Batch batch) override {
    const Buffer<RowIndex> parents = std::exchange(batch.lineage, {}).parents;
    // Most often each parent has just one result.
    if (parents.front() == results_.size() &&
        std::ranges::adjacent_find(parents, [](RowIndex a, RowIndex b) { return b != a + 1; }) ==
            parents.end()) {
      batch.BecomeValues();
      results_.AppendRange(batch.values(), 0, batch.size());
      return Charge();
    }
    Buffer<RowIndex> firsts;
    for (RowIndex row = 0; row < parents.size(); ++row) {
      if (WantsParent(parents[row]) && (row == 0 || parents[row] != parents[row - 1]))
        firsts.push_back(row);
    }
    const Column values = batch.Take(firsts).AsColumn();
    for (std::size_t i = 0; i < firsts.size(); ++i) {
      results_.Resize(parents[firsts[i]]);
      results_.AppendCell(values, i);
    }
    Charge();
  }

  Column Finish() {
    results_.Resize(parents_);
    return std::move(results_);
  }

 private:
  void Charge() {
    const std::size_t bytes = results_.MemoryBytes();
    if (slicer_ != nullptr) slicer_->Charge(bytes - std::exchange(charged_, bytes));
    reservation_.GrowTo(2 * bytes);
  }

  Slicer* slicer_ = Slicer::Active();
  std::size_t charged_ = 0;
  std::size_t parents_;
  Reservation reservation_;
  Column results_;
};

class ParentsWithResults : public Consumer {
 public:
  explicit ParentsWithResults(std::size_t parents) : flags_(parents, 0) {}

  bool WantsMore() const override { return next_ < flags_.size(); }
  bool WantsParent(RowIndex parent) const override { return parent >= next_; }

  void Push(Batch batch) override {
    std::uint8_t* const flags = flags_.data();
    for (const RowIndex parent : batch.lineage.parents) flags[parent] = 1;
    next_ = batch.lineage.parents.back() + 1;
  }

  const Buffer<std::uint8_t>& flags() const { return flags_; }

 private:
  Buffer<std::uint8_t> flags_;
  std::size_t next_ = 0;
};

void RunOnce(Nodes nodes, Batch batch, Context& context, Consumer& output) {
  Chain chain(nodes, context, output);
  if (chain.WantsMore()) chain.input().Push(std::move(batch));
  chain.Finish();
}

}  // namespace

void RunForEach(Nodes traversal, const Batch& input, Rows rows, Context& context,
                Consumer& output) {
  if (rows.empty()) return;
  Batch starts = rows.size() == input.size() ? input : input.Take(rows);
  starts.lineage.bulks.clear();
  starts.lineage.parents.assign(rows.begin(), rows.end());
  // A writing traversal runs one traverser at a time, so each sees the earlier ones' writes.
  const auto stateful = context.write_set() != nullptr && planner::AnyWrites(traversal)
                            ? traversal.begin()
                            : std::ranges::find_if_not(traversal, planner::IsRowWise);
  if (stateful == traversal.end()) return RunOnce(traversal, std::move(starts), context, output);
  EachParent each_parent({stateful, traversal.end()}, rows, context, output);
  RunOnce({traversal.begin(), stateful}, std::move(starts), context, each_parent);
  each_parent.Finish();
}

Column FirstResults(Nodes traversal, const Batch& input, Context& context) {
  FirstOfEach first(input.size(), context);
  RunForEach(traversal, input, RowRange(0, input.size()), context, first);
  return first.Finish();
}

Split SplitBy(Nodes traversal, const Batch& input, Context& context) {
  ParentsWithResults parents(input.size());
  RunForEach(traversal, input, RowRange(0, input.size()), context, parents);
  Split split{storage::FlaggedRows(parents.flags())};
  for (RowIndex row = 0; split.passed.size() + split.failed.size() < input.size(); ++row) {
    if (parents.flags()[row] == 0) split.failed.push_back(row);
  }
  return split;
}

}  // namespace pastdb::executor
