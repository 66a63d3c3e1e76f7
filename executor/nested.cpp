#include "executor/nested.h"

#include <algorithm>
#include <optional>

#include "executor/chain.h"

namespace pastdb::executor {
namespace {

// Adds the first value that it gets to a column.
class FirstValue : public Consumer {
 public:
  FirstValue(Column& results, Kept kept)
      : results_(results), kept_(kept), size_before_(results.size()) {}

  void Push(Batch batch) override {
    results_.Append(kept_ == Kept::kValue ? batch.Get(0) : Null{});
  }
  bool WantsMore() const override { return results_.size() == size_before_; }

 private:
  Column& results_;
  Kept kept_;
  std::size_t size_before_;
};

// Runs the nodes that keep state, such as count(), afresh for the rows of each parent. So only
// row-wise nodes ever see more than one parent, and all they need do is hand on the lineage.
class EachParent : public Consumer {
 public:
  EachParent(std::span<const planner::Node> nodes, Context& context, Kept kept)
      : nodes_(nodes), context_(context), kept_(kept), lease_(context) {}

  bool WantsParent(RowIndex parent) const override { return parent >= results_.size(); }

  void Push(Batch batch) override {
    const Buffer<RowIndex>& parents = batch.lineage.parents;
    for (auto begin = parents.begin(); begin != parents.end();) {
      const auto end = std::upper_bound(begin, parents.end(), *begin);
      FinishParentsBefore(*begin);
      Consumer& input = Current().chain.input();
      if (input.WantsMore()) {
        const auto first = static_cast<std::size_t>(begin - parents.begin());
        const auto count = nodes_.empty() ? 1 : static_cast<std::size_t>(end - begin);
        Batch rows = batch.Take(RowRange(first, first + count));
        rows.lineage.parents.clear();
        input.Push(std::move(rows));
      }
      begin = end;
    }
  }

  Column Finish(std::size_t parents) {
    FinishParentsBefore(parents);
    return std::move(results_);
  }

 private:
  struct Running {
    Running(std::span<const planner::Node> nodes, Context& context, Column& results, Kept kept)
        : first(results, kept), chain(nodes, context, first) {}

    FirstValue first;
    Chain chain;
  };

  Running& Current() {
    if (!running_) running_.emplace(nodes_, context_, results_, kept_);
    return *running_;
  }

  // Also those that had no rows: their count() is 0.
  void FinishParentsBefore(std::size_t parent) {
    while (finished_ < parent) {
      Current().chain.Finish();
      running_.reset();
      results_.Resize(++finished_);
      lease_.Cover(2 * results_.MemoryBytes());
    }
  }

  std::span<const planner::Node> nodes_;
  Context& context_;
  Kept kept_;
  Lease lease_;
  Column results_;
  std::size_t finished_ = 0;
  std::optional<Running> running_;
};

}  // namespace

Column FirstResults(const planner::Pipeline& traversal, const Batch& input, Context& context,
                    Kept kept) {
  const auto stateful = std::ranges::find_if_not(traversal, planner::IsRowWise);
  EachParent each_parent({stateful, traversal.end()}, context, kept);
  Chain row_wise({traversal.begin(), stateful}, context, each_parent);
  row_wise.input().Push({input.shape, input.fields, {.parents = RowRange(0, input.size())}});
  row_wise.Finish();
  return each_parent.Finish(input.size());
}

}  // namespace pastdb::executor
