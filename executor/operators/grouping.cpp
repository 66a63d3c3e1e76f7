// dedup(), groupCount() and group().

#include <algorithm>
#include <deque>
#include <memory>

#include "executor/base/distinct.h"
#include "executor/operators/chain.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/row_order.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

class DedupOperator : public Operator {
 public:
  DedupOperator(const planner::Dedup& op, const Wiring& wiring)
      : Operator(wiring), by_(op.by), seen_(MakeLoopState<Seen>(wiring)) {}

 protected:
  void Consume(Batch batch) override {
    const Column keys = Selected(by_, batch, context());
    Distinct& distinct = seen_->distinct;
    std::size_t seen = distinct.size();
    const Buffer<RowIndex> rows = PresentRows(keys);
    const Buffer<RowIndex> numbers = distinct.NumbersOf(keys, rows);
    Buffer<RowIndex> firsts;
    for (std::size_t i = 0; seen < distinct.size(); ++i) {
      if (numbers[i] != seen) continue;
      firsts.push_back(rows[i]);
      ++seen;
    }
    seen_->reservation.GrowTo(distinct.MemoryBytes());
    batch.lineage.bulks.clear();
    EmitRows(batch, firsts);
  }

 private:
  struct Seen {
    explicit Seen(Context& context) : reservation(context) {}

    Reservation reservation;
    Distinct distinct;
  };

  const planner::Selector& by_;
  std::shared_ptr<Seen> seen_;
};

// The distinct keys of groups, numbered from 0 as they first appear.
class GroupKeys {
 public:
  GroupKeys(const planner::Selector& by, Context& context)
      : by_(by), context_(context), reservation_(context) {}

  const Column& keys() const { return keys_; }

  void Clear() {
    distinct_ = {};
    keys_.Clear();
  }

  // Visits each row that has a key, with the number of its group.
  template <typename Visit>
  void Assign(const Batch& batch, Visit visit) {
    const Column keys = Selected(by_, batch, context_);
    const Buffer<RowIndex> rows = PresentRows(keys);
    const Buffer<RowIndex> numbers = distinct_.NumbersOf(keys, rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (numbers[i] == keys_.size()) keys_.AppendCell(keys, rows[i]);
      visit(rows[i], numbers[i]);
    }
    // Each key also becomes a Value in the result map, which is copied again on output.
    reservation_.GrowTo(distinct_.MemoryBytes() + (2 * keys_.MemoryBytes()) +
                        (keys_.size() * 8 * sizeof(Value)));
  }

  // Sorted by key, without the groups whose value is absent.
  template <typename ValueOf>
  Batch ToMap(ValueOf value_of) const {
    Map map;
    RowOrder order(context_, {0});
    order.Append({keys_});
    for (const RowIndex number : order.Sorted()) {
      Value value = value_of(number);
      if (value.type() != Type::kAbsent) map.emplace_back(keys_.Get(number), std::move(value));
    }
    return Batch::OfValues(Column::Of(std::move(map)));
  }

 private:
  const planner::Selector& by_;
  Context& context_;
  Reservation reservation_;
  Distinct distinct_;
  Column keys_;
};

class GroupCountOperator : public Operator {
 public:
  GroupCountOperator(const planner::GroupCount& op, const Wiring& wiring)
      : Operator(wiring), op_(op), groups_(op.by, wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    groups_.Assign(batch, [&](RowIndex row, std::size_t group) {
      if (group == counts_.size()) counts_.push_back(0);
      counts_[group] = BulkSum(counts_[group], batch.lineage.bulk(row));
    });
  }

  void End() override {
    if (op_.partial) {
      const Batch keys = Batch::OfValues(groups_.keys(), {.bulks = std::move(counts_)});
      EmitRows(keys, RowRange(0, keys.size()));
      return;
    }
    EmitBuilt(groups_.ToMap([&](RowIndex group) { return CountOfBulk(counts_[group]); }));
  }

 private:
  const planner::GroupCount& op_;
  GroupKeys groups_;
  Buffer<std::uint64_t> counts_;
};

// The row-wise prefix of the value traversal runs for all groups together, and the rest runs once
// for each group. If there is no rest, a group's value comes from its last traverser with a result.
class GroupOperator : public Operator {
 public:
  GroupOperator(const planner::Group& op, const Wiring& wiring)
      : Operator(wiring),
        stage_(op.stage),
        start_(op.value.begin(), std::ranges::find_if_not(op.value, planner::IsRowWise)),
        rest_(Nodes(op.value).subspan(start_.size())),
        groups_(op.by, wiring.context),
        reservation_(wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    Buffer<RowIndex> rows;
    Buffer<RowIndex> group_of(batch.size());
    groups_.Assign(batch, [&](RowIndex row, std::size_t group) {
      if (group == results_.size())
        results_.emplace_back(stage_ == Stage::kPartial ? &partials_ : nullptr);
      rows.push_back(row);
      group_of[row] = static_cast<RowIndex>(group);
    });
    if (rest_.empty()) {
      const Column firsts = FirstResults(start_, batch.Take(rows), context());
      for (const RowIndex i : PresentRows(firsts))
        results_[group_of[rows[i]]].value = firsts.Get(i);
    } else if (stage_ == Stage::kFinal) {
      DropAbsent(batch.values(), rows);
      batch.lineage.labels.clear();
      batch.lineage.parents = std::move(group_of);
      waiting_.Append(batch.Take(rows));
      Distribute();
    } else {
      const auto keep = [&](Batch members) {
        for (RowIndex& parent : members.lineage.parents) parent = group_of[parent];
        waiting_.Append(members);
        if (waiting_.size() > std::min(kRowsWorthSorting, kRowsForEachGroup * results_.size()))
          Distribute();
      };
      CallbackConsumer relay(keep);
      RunForEach(start_, batch, rows, context(), relay);
    }
    reservation_.GrowTo((2 * waiting_.MemoryBytes()) + (results_.size() * kBytesOfAChain));
    if (stage_ == Stage::kPartial && results_.size() >= kMostPartialGroups) End();
  }

  void End() override {
    Distribute();
    if (stage_ == Stage::kPartial) return EmitPartials();
    EmitBuilt(groups_.ToMap([&](RowIndex group) {
      FinishGroup(group);
      reservation_.GrowTo(finished_bytes_ += BytesOf(results_[group].value));
      return std::move(results_[group].value);
    }));
  }

 private:
  using Stage = planner::Group::Stage;

  static constexpr std::size_t kRowsWorthSorting = 64 * kBatchRows;
  static constexpr std::size_t kRowsForEachGroup = 256;
  static constexpr std::size_t kBytesOfAChain = 512;
  static constexpr std::size_t kMostPartialGroups = 1024;  // Else each core would hold every group.

  struct Result : Consumer {
    explicit Result(Batch* partials) : partials(partials) {}

    void Push(Batch batch) override {
      if (partials != nullptr) return partials->Append(batch);
      value = batch.Take(RowRange(0, 1)).AsColumn().Get(0);
    }
    bool WantsMore() const override { return value.type() == Type::kAbsent; }

    Batch* partials;  // Receives partial results. Null if a final value is wanted.
    Value value;
    std::unique_ptr<Chain> chain;
  };

  Chain& ChainOf(RowIndex group) {
    Result& result = results_[group];
    if (!result.chain) result.chain = std::make_unique<Chain>(rest_, context(), result);
    return *result.chain;
  }

  // As in Gremlin, an aggregate with no input leaves its group without a value.
  void FinishGroup(RowIndex group) {
    if (!rest_.empty() && (results_[group].chain || !rest_.front().Is<planner::Total>()))
      ChainOf(group).Finish();
    results_[group].chain.reset();
  }

  void EmitPartials() {
    Buffer<RowIndex> groups;
    for (RowIndex group = 0; group < results_.size(); ++group) {
      FinishGroup(group);
      if (partials_.size() == groups.size()) partials_.Append(Batch::OfValues(Column::Of({})));
      groups.resize(partials_.size(), group);
      if (groups.size() < kBatchRows && group + 1 < results_.size()) continue;
      Batch rows = std::exchange(partials_, {});
      rows.lineage.Set(planner::kGroupLabel, groups_.keys().Take(std::exchange(groups, {})));
      EmitRows(rows, RowRange(0, rows.size()));
    }
    results_.clear();
    groups_.Clear();
  }

  void Distribute() {
    Batch members = std::exchange(waiting_, {});
    const Buffer<RowIndex> groups = std::exchange(members.lineage.parents, {});
    Buffer<RowIndex> order = RowRange(0, groups.size());
    if (!std::ranges::is_sorted(groups))
      std::ranges::stable_sort(order, {}, [&](RowIndex row) { return groups[row]; });
    for (auto begin = order.begin(); begin != order.end();) {
      context().CheckAlive();
      const RowIndex group = groups[*begin];
      const auto end =
          std::find_if(begin, order.end(), [&](RowIndex row) { return groups[row] != group; });
      if (Chain& chain = ChainOf(group); chain.WantsMore())
        chain.input().Push(members.Take({begin, end}));
      begin = end;
    }
  }

  Stage stage_;
  Nodes start_;
  Nodes rest_;
  GroupKeys groups_;
  Reservation reservation_;
  std::deque<Result> results_;
  Batch waiting_;  // Each row's parent is its group number.
  Batch partials_;
  std::size_t finished_bytes_ = 0;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Dedup& op, const Wiring& wiring) {
  return std::make_unique<DedupOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring) {
  return std::make_unique<GroupCountOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Group& op, const Wiring& wiring) {
  return std::make_unique<GroupOperator>(op, wiring);
}

}  // namespace pastdb::executor
