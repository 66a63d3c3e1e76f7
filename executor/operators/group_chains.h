#pragma once

#include <cstddef>
#include <deque>
#include <memory>

#include "executor/operators/chain.h"
#include "executor/operators/nested.h"
#include "executor/spill/external_sort.h"

namespace pastdb::executor {

// Runs any traversal over each of some numbered groups. Its row-wise prefix runs for all groups
// together, and the rest as a chain of operators for each group. If there is no rest, a group's
// value comes from its last traverser with a result.
class GroupChains : public Interface {
 public:
  using Stage = planner::Group::Stage;

  GroupChains(Nodes traversal, Stage stage, Context& context);

  // Adds empty groups.
  void Resize(std::size_t groups);

  // Adds each row to the group at the same index.
  void Add(const Batch& batch, Rows groups);

  // Without the state of the chains' operators, which reserve their own.
  std::size_t MemoryBytes() const;

 protected:
  // Whether a chain's state can grow with its input, unlike that of count() or max().
  bool ChainsGrow() const;

  // Called before members go to their chains. May take the `rows` instead, and then returns true.
  virtual bool Intercept(const Batch& members, Rows rows) = 0;

  // Passes the waiting members to their chains.
  void Distribute();

  // Pushes the first of `rows`, and the next ones of its group. Returns how many it took.
  std::size_t PushToChain(const Batch& members, Rows rows);

  // Ends the group's chain, and returns its output. As in Gremlin, an aggregate with no input
  // leaves its group without a value.
  Batch FinishGroup(RowIndex group);

  void Clear() { results_.clear(); }

  Context& context() const { return context_; }
  std::size_t groups() const { return results_.size(); }
  bool has_output() const { return output_bytes_ > 0; }
  bool IsShortOfMemory() const { return context_.IsShortOfMemory(pushed_rows_ * sizeof(Value)); }
  std::size_t pushed_rows() const { return pushed_rows_; }

 private:
  struct Result : Consumer {
    explicit Result(GroupChains& owner) : owner(owner) {}

    void Push(Batch batch) override;
    bool WantsMore() const override { return owner.stage_ == Stage::kPartial || output.empty(); }
    void Set(const Column& from, std::size_t row);

    GroupChains& owner;
    Batch output;  // The partial results, or else the one final value.
    std::unique_ptr<Chain> chain;
  };

  std::size_t ChunkRows() const;
  Chain& ChainOf(RowIndex group);

  Context& context_;
  Stage stage_;
  Nodes start_;
  Nodes rest_;
  std::deque<Result> results_;
  Batch waiting_;  // Each row's parent is its group's number.
  std::size_t output_bytes_ = 0;
  std::size_t pushed_rows_ = 0;
};

// Gives one value for each group. Once the chains have filled the memory, further members are
// sorted by group on disk. At the end the chains then get those members, and finish, one at a time.
class SpillingChains : public GroupChains {
 public:
  SpillingChains(Nodes traversal, Stage stage, SpillOwner owner, bool may_spill)
      : GroupChains(traversal, stage, owner.context), owner_(owner), may_spill_(may_spill) {}

  // Finishes some of the next groups, and returns how many: at least one, and fewer than a batch
  // if their values are large. Nothing may be added afterwards.
  std::size_t FinishSome();

  // The values of the next `count` finished groups. A cell is absent if its group has no value.
  Column TakeValues(std::size_t count);

 private:
  bool Intercept(const Batch& members, Rows rows) override;
  void FinishNextGroup();
  bool HasBatchOfValues() const;
  void FinishDeferred();

  SpillOwner owner_;
  bool may_spill_;
  std::unique_ptr<ExternalSort> deferred_;
  RowIndex next_group_ = 0;  // The first that is not finished.
  Column values_;
  std::size_t values_taken_ = 0;
  std::unique_ptr<SpillFile> file_;  // With deferred members, the values of all groups.
  std::deque<SpillFile::Block> blocks_;
};

}  // namespace pastdb::executor
