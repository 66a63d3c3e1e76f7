// group().

#include <algorithm>
#include <deque>
#include <memory>

#include "executor/operators/chain.h"
#include "executor/operators/groups.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/spill/partitioned_aggregate.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

using GroupStage = planner::Group::Stage;

// Runs the value traversal for each of some groups. Its row-wise prefix runs for all groups
// together, and the rest as a chain of operators for each group. If there is no rest, a group's
// value comes from its last traverser with a result.
class GroupChains {
 public:
  GroupChains(const planner::Group& op, Context& context)
      : context_(context),
        stage_(op.stage),
        start_(op.value.begin(), std::ranges::find_if_not(op.value, planner::IsRowWise)),
        rest_(Nodes(op.value).subspan(start_.size())),
        reservation_(context) {}
  GroupChains(const GroupChains&) = delete;
  GroupChains& operator=(const GroupChains&) = delete;
  virtual ~GroupChains() = default;

 protected:
  // As AggregateTable::Add.
  Buffer<RowIndex> AddMembers(const KeyedRows& input, bool admits_keys) {
    const Batch& batch = input.rows;
    Buffer<RowIndex> group_of = keys_.NumbersOf(input.keys.front(), admits_keys);
    while (results_.size() < keys_.size()) results_.emplace_back(*this);
    Buffer<RowIndex> rows;
    Buffer<RowIndex> left;
    for (RowIndex row = 0; row < batch.size(); ++row)
      (group_of[row] == Distinct::kUnknown ? left : rows).push_back(row);
    if (rest_.empty()) {
      const Column firsts = FirstResults(start_, batch.Take(rows), context_);
      for (const RowIndex i : PresentRows(firsts)) results_[group_of[rows[i]]].Set(firsts, i);
    } else if (stage_ == GroupStage::kFinal) {
      DropAbsent(batch.values(), rows);
      Batch members = Batch::OfValues(batch.values(), {batch.lineage.bulks, std::move(group_of)});
      waiting_ = members.Take(rows);
      Distribute();
    } else {
      const auto keep = [&](Batch members) {
        for (RowIndex& parent : members.lineage.parents) parent = group_of[parent];
        waiting_.Append(members);
        if (waiting_.size() >
                std::min(kChunksWorthSorting * ChunkRows(), kRowsForEachGroup * results_.size()) ||
            waiting_.MemoryBytes() > kChunksWorthSorting * context_.batch_bytes() / 16)
          Distribute();
      };
      CallbackConsumer relay(keep);
      RunForEach(start_, batch, rows, context_, relay);
    }
    return left;
  }

  // Without the state of the chains' operators, which reserve their own.
  std::size_t MemoryBytes() const {
    constexpr std::size_t kBytesOfAChain = 768;
    return keys_.MemoryBytes() + (results_.size() * kBytesOfAChain) + output_bytes_ +
           (2 * waiting_.MemoryBytes());
  }

  // Whether a chain's state can grow with its input, unlike that of count() or max().
  bool ChainsGrow() const {
    return !rest_.empty() && !rest_.front().Is<planner::Count, planner::Total>();
  }

  // Called before members go to their chains. May take the `rows` instead, and then returns true.
  virtual bool Intercept(const Batch& members, Rows rows) = 0;

  void Distribute() {
    const Batch members = std::exchange(waiting_, {});
    const Buffer<RowIndex>& groups = members.lineage.parents;
    Buffer<RowIndex> order = RowRange(0, groups.size());
    if (!std::ranges::is_sorted(groups))
      std::ranges::stable_sort(order, {}, [&](RowIndex row) { return groups[row]; });
    for (Rows left = order; !left.empty() && !Intercept(members, left);)
      left = left.subspan(PushToChain(members, left));
  }

  // Pushes the first of `rows`, and the next ones of its group. Returns how many it took.
  std::size_t PushToChain(const Batch& members, Rows rows) {
    context_.CheckAlive();
    const Buffer<RowIndex>& groups = members.lineage.parents;
    const RowIndex group = groups[rows.front()];
    rows = rows.first(std::min(rows.size(), ChunkRows()));
    rows = {rows.begin(),
            std::ranges::find_if(rows, [&](RowIndex row) { return groups[row] != group; })};
    if (Chain& chain = ChainOf(group); chain.WantsMore()) {
      Batch chunk = members.Take(rows);
      chunk.lineage.parents.clear();
      chain.input().Push(std::move(chunk));
    }
    pushed_rows_ += rows.size();
    return rows.size();
  }

  // Ends the group's chain, and returns its output. As in Gremlin, an aggregate with no input
  // leaves its group without a value.
  Batch FinishGroup(RowIndex group) {
    Result& result = results_[group];
    if (!rest_.empty() && (result.chain || !rest_.front().Is<planner::Total>()))
      ChainOf(group).Finish();
    result.chain.reset();
    output_bytes_ -= result.output.MemoryBytes();
    return std::exchange(result.output, {});
  }

  void Clear() {
    keys_.Take();
    results_.clear();
    reservation_.ShrinkTo(0);
  }

  Context& context() const { return context_; }
  const Column& keys() const { return keys_.keys(); }
  Reservation& reservation() { return reservation_; }
  Nodes rest() const { return rest_; }
  bool has_output() const { return output_bytes_ > 0; }
  bool IsShortOfMemory() const { return context_.IsShortOfMemory(pushed_rows_ * sizeof(Value)); }
  std::size_t pushed_rows() const { return pushed_rows_; }

 private:
  static constexpr std::size_t kChunksWorthSorting = 64;
  static constexpr std::size_t kRowsForEachGroup = 256;

  struct Result : Consumer {
    explicit Result(GroupChains& owner) : owner(owner) {}

    void Push(Batch batch) override {
      if (owner.stage_ != GroupStage::kPartial) {
        batch.lineage = {};
        if (batch.size() > 1) batch = batch.Take(RowRange(0, 1));
        batch.BecomeValues();
      }
      owner.output_bytes_ -= output.MemoryBytes();
      output.empty() ? void(output = std::move(batch)) : output.Append(batch);
      owner.output_bytes_ += output.MemoryBytes();
    }

    bool WantsMore() const override {
      return owner.stage_ == GroupStage::kPartial || output.empty();
    }

    void Set(const Column& from, std::size_t row) {
      if (output.empty()) {
        output = Batch::OfValues({});
        owner.output_bytes_ += output.MemoryBytes();
      }
      Column& value = output.fields.front().column;
      owner.output_bytes_ -= value.MemoryBytes();
      value.Clear();
      value.AppendCell(from, row);
      owner.output_bytes_ += value.MemoryBytes();
    }

    GroupChains& owner;
    Batch output;  // The partial results, or else the one final value.
    std::unique_ptr<Chain> chain;
  };

  // Memory is checked between chunks, and a chain may take a kilobyte for a row, as fold() does.
  std::size_t ChunkRows() const {
    return std::clamp<std::size_t>(context_.batch_bytes() / 1024, 1, kBatchRows);
  }

  Chain& ChainOf(RowIndex group) {
    Result& result = results_[group];
    if (!result.chain) result.chain = std::make_unique<Chain>(rest_, context_, result);
    return *result.chain;
  }

  Context& context_;
  GroupStage stage_;
  Nodes start_;
  Nodes rest_;
  Reservation reservation_;
  GroupKeys keys_;
  std::deque<Result> results_;
  Batch waiting_;  // Each row's parent is its group's number.
  std::size_t output_bytes_ = 0;
  std::size_t pushed_rows_ = 0;
};

// The final stage combines any number of partial results for a key, so this one never spills: it
// emits what it has.
class PartialGroupOperator : public Operator, private GroupChains {
 public:
  PartialGroupOperator(const planner::Group& op, const Wiring& wiring)
      : Operator(wiring), GroupChains(op, wiring.context), by_(op.by) {}

 protected:
  void Consume(Batch batch) override {
    constexpr std::size_t kMostGroups = 1024;  // Else each core would hold every group.
    Context& context = Operator::context();
    KeyedRows keyed = WithKeys({&by_, 1}, std::move(batch), context);
    DoneReading();
    ForEachSlice(std::move(keyed), context.batch_bytes(), [&](const KeyedRows& slice) {
      AddMembers(slice, /*admits_keys=*/true);
      if (keys().size() >= kMostGroups || !GroupChains::reservation().CanHold(MemoryBytes())) End();
    });
  }

  void End() override {
    Distribute();
    EmitPartials();
    Clear();
  }

 private:
  // Emitting costs a row for each group, so it waits until as many rows have been pushed.
  bool Intercept(const Batch& /*members*/, Rows /*rows*/) override {
    if (pushed_rows() - pushed_at_last_emit_ >= keys().size() && ChainsGrow() &&
        (has_output() || IsShortOfMemory()))
      EmitPartials();
    return false;
  }

  void EmitPartials() {
    pushed_at_last_emit_ = pushed_rows();
    Batch rows;
    Buffer<RowIndex> groups;
    for (RowIndex group = 0; group < keys().size(); ++group) {
      const Batch output = FinishGroup(group);
      rows.Append(output.empty() ? Batch::OfValues(Column::Of({})) : output);
      groups.resize(rows.size(), group);
      if (rows.size() < kBatchRows && rows.MemoryBytes() < Operator::context().batch_bytes() &&
          group + 1 < keys().size())
        continue;
      rows.lineage.Set(planner::kGroupLabel, keys().Take(std::exchange(groups, {})));
      EmitRows(rows, RowRange(0, rows.size()));
      rows = {};
    }
  }

  const planner::Selector& by_;
  std::size_t pushed_at_last_emit_ = 0;
};

// Once the chains have filled the memory, further members are sorted by group on disk. At the end
// the chains then get those members, and finish, one at a time.
class GroupTable : public AggregateTable, private GroupChains {
 public:
  GroupTable(const planner::Group& op, SpillOwner owner, GroupMap& map)
      : GroupChains(op, owner.context),
        owner_(owner),
        map_(map),
        writes_(owner.context.write_set() != nullptr && planner::AnyWrites(op.value)) {}

  Buffer<RowIndex> Add(const KeyedRows& rows, bool admits_keys) override {
    Buffer<RowIndex> left = AddMembers(rows, admits_keys);
    map_.RequireRoomFor(keys().size());
    return left;
  }

  // Spilling would change the order of the value traversal's writes.
  bool HasRoom() override {
    if (!writes_) return reservation().CanHold(MemoryBytes());
    reservation().GrowTo(MemoryBytes());
    return true;
  }

  void Finish() override {
    Distribute();
    if (deferred_) {
      deferred_->Drain([&](const Batch& members) {
        const Buffer<RowIndex> all = RowRange(0, members.size());
        for (Rows left = all; !left.empty(); left = left.subspan(PushToChain(members, left)))
          FinishGroupsBefore(members.lineage.parents[left.front()]);
        return true;
      });
    }
    FinishGroupsBefore(keys().size());
    PassFinished();
  }

 private:
  bool Intercept(const Batch& members, Rows rows) override {
    if (!deferred_) {
      // All that fold() holds is part of the map, so spilling cannot make a whole map fit.
      const bool is_futile =
          !map_.in_pieces() && rest().size() == 1 && rest().front().Is<planner::Fold>();
      if (!ChainsGrow() || writes_ || is_futile || !IsShortOfMemory()) return false;
      deferred_ = std::make_unique<ExternalSort>(owner_, std::vector<std::uint8_t>{0});
    }
    Batch taken = members.Take(rows);
    const Buffer<RowIndex>& groups = taken.lineage.parents;
    Column key(Type::kInteger, {groups.begin(), groups.end()});
    deferred_->Add(KeyedRows::Of(std::move(taken), std::move(key)));
    return true;
  }

  void FinishGroupsBefore(std::size_t end) {
    for (; next_group_ < end; ++next_group_) {
      const Batch output = FinishGroup(next_group_);
      if (output.empty() || output.values().type(0) == Type::kAbsent) continue;
      finished_.push_back(next_group_);
      values_.AppendCell(output.values(), 0);
      if (values_.size() == kBatchRows || values_.MemoryBytes() > context().batch_bytes())
        PassFinished();
    }
  }

  void PassFinished() {
    context().CheckAlive();
    map_.Add(keys().Take(std::exchange(finished_, {})), std::exchange(values_, {}));
  }

  SpillOwner owner_;
  GroupMap& map_;
  bool writes_;
  std::unique_ptr<ExternalSort> deferred_;
  RowIndex next_group_ = 0;
  Buffer<RowIndex> finished_;  // The groups whose values are in `values_`.
  Column values_;
};

class GroupOperator : public Operator {
 public:
  GroupOperator(const planner::Group& op, const Wiring& wiring)
      : Operator(wiring),
        op_(op),
        map_(*this, op.in_pieces),
        aggregate_({wiring.context, wiring.node}, [this] {
          return std::make_unique<GroupTable>(op_, SpillOwner{context(), node()}, map_);
        }) {}

 protected:
  void Consume(Batch batch) override {
    KeyedRows keyed = WithKeys({&op_.by, 1}, std::move(batch), context());
    DoneReading();
    aggregate_.Add(std::move(keyed));
  }

  void End() override {
    aggregate_.Finish();
    map_.Emit();
  }

 private:
  const planner::Group& op_;
  GroupMap map_;
  PartitionedAggregate aggregate_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Group& op, const Wiring& wiring) {
  if (op.stage == GroupStage::kPartial) return std::make_unique<PartialGroupOperator>(op, wiring);
  return std::make_unique<GroupOperator>(op, wiring);
}

}  // namespace pastdb::executor
