// dedup(), groupCount() and group().

#include <algorithm>
#include <deque>
#include <memory>

#include "executor/building_operator.h"
#include "executor/chain.h"
#include "executor/distinct.h"
#include "executor/nested.h"
#include "executor/operators.h"
#include "executor/row_order.h"
#include "executor/selection.h"
#include "planner/nodes.h"

namespace pastdb::executor {
namespace {

class DedupOperator : public Operator {
 public:
  DedupOperator(const planner::Dedup& op, const Wiring& wiring)
      : Operator(wiring), by_(op.by), seen_(MakeLasting<Seen>(wiring)) {}

 protected:
  void Consume(Batch batch) override {
    const Column keys = Selected(by_, batch, context());
    Distinct& distinct = seen_->distinct;
    Buffer<RowIndex> firsts;
    for (const RowIndex row : PresentRows(keys)) {
      const std::size_t seen = distinct.size();
      if (distinct.NumberOf(keys, row) == seen) firsts.push_back(row);
    }
    seen_->lease.Cover(distinct.MemoryBytes());
    batch.lineage.bulks.clear();
    EmitRows(batch, firsts);
  }

 private:
  struct Seen {
    explicit Seen(Context& context) : lease(context) {}

    Lease lease;
    Distinct distinct;
  };

  const planner::Selector& by_;
  std::shared_ptr<Seen> seen_;
};

// The distinct keys of groups, numbered from 0 as they first appear.
class GroupKeys {
 public:
  GroupKeys(const planner::Selector& by, Context& context)
      : by_(by), context_(context), lease_(context) {}

  const Column& keys() const { return keys_; }

  // Visits each row that has a key, with the number of its group.
  template <typename Visit>
  void Assign(const Batch& batch, Visit visit) {
    const Column keys = Selected(by_, batch, context_);
    std::size_t number = 0;
    for (const RowIndex row : PresentRows(keys)) {
      // Edges come by vertex and time, so their keys tend to come in runs.
      const bool repeats = row > 0 && Column::IsOwnWord(keys.type(row)) &&
                           keys.type(row) == keys.type(row - 1) &&
                           keys.word(row) == keys.word(row - 1);
      if (!repeats) number = distinct_.NumberOf(keys, row);
      if (number == keys_.size()) keys_.AppendCell(keys, row);
      visit(row, number);
    }
    // A key ends as a Value in the map, and is copied on the way out.
    lease_.Cover(distinct_.MemoryBytes() + (2 * keys_.MemoryBytes()) +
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
  Lease lease_;
  Distinct distinct_;
  Column keys_;
};

class GroupCountOperator : public BuildingOperator {
 public:
  GroupCountOperator(const planner::GroupCount& op, const Wiring& wiring)
      : BuildingOperator(wiring), op_(op), groups_(op.by, wiring.context) {}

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

// The row-wise start of the value's traversal runs for all groups together, and the rest once for
// each. With no rest, a group's value comes from its last traverser that gives any.
class GroupOperator : public BuildingOperator {
 public:
  GroupOperator(const planner::Group& op, const Wiring& wiring)
      : BuildingOperator(wiring),
        start_(op.value.begin(), std::ranges::find_if_not(op.value, planner::IsRowWise)),
        rest_(Nodes(op.value).subspan(start_.size())),
        groups_(op.by, wiring.context),
        lease_(wiring.context) {}

 protected:
  void Consume(Batch batch) override {
    Buffer<RowIndex> rows;
    Buffer<RowIndex> group_of(batch.size());
    groups_.Assign(batch, [&](RowIndex row, std::size_t group) {
      if (group == results_.size()) results_.emplace_back();
      rows.push_back(row);
      group_of[row] = static_cast<RowIndex>(group);
    });
    if (rest_.empty()) {
      const Column firsts = FirstResults(start_, batch.Take(rows), context());
      for (const RowIndex i : PresentRows(firsts))
        results_[group_of[rows[i]]].value = firsts.Get(i);
    } else {
      const auto keep = [&](Batch members) {
        for (RowIndex& parent : members.lineage.parents) parent = group_of[parent];
        waiting_.Append(members);
        if (waiting_.size() > std::min(kRowsWorthSorting, kRowsForEachGroup * results_.size()))
          Distribute();
      };
      Relay relay(keep);
      RunForEach(start_, batch, rows, context(), relay);
    }
    lease_.Cover((2 * waiting_.MemoryBytes()) + (results_.size() * kBytesOfAChain));
  }

  void End() override {
    Distribute();
    EmitBuilt(groups_.ToMap([&](RowIndex group) {
      // As in Gremlin, a total of nothing ends its group, whatever steps follow it.
      if (!rest_.empty() && (results_[group].chain || !rest_.front().Is<planner::Total>()))
        ChainOf(group).Finish();
      results_[group].chain.reset();
      lease_.Cover(finished_bytes_ += BytesOf(results_[group].value));
      return std::move(results_[group].value);
    }));
  }

 private:
  static constexpr std::size_t kRowsWorthSorting = 64 * kBatchRows;
  static constexpr std::size_t kRowsForEachGroup = 256;
  static constexpr std::size_t kBytesOfAChain = 512;

  struct Result : Consumer {
    void Push(Batch batch) override { value = batch.Take(RowRange(0, 1)).AsColumn().Get(0); }
    bool WantsMore() const override { return value.type() == Type::kAbsent; }

    Value value;
    std::unique_ptr<Chain> chain;
  };

  Chain& ChainOf(RowIndex group) {
    Result& result = results_[group];
    if (!result.chain) result.chain = std::make_unique<Chain>(rest_, context(), result);
    return *result.chain;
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

  Nodes start_;
  Nodes rest_;
  GroupKeys groups_;
  Lease lease_;
  std::deque<Result> results_;
  Batch waiting_;  // With their groups as their parents.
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
