// group() and groupCount().

#include <memory>
#include <utility>

#include "executor/aggregates/group_index.h"
#include "executor/operators/group_chains.h"
#include "executor/operators/groups.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

using GroupStage = planner::Group::Stage;

// Emits one map, sorted by key. If the map is only unfolded, it may be emitted in pieces, and then
// need not fit in memory.
class GroupMapOperator : public GroupingOperator {
 public:
  GroupMapOperator(const Grouping& grouping, bool in_pieces, const Wiring& wiring)
      : GroupingOperator(grouping, wiring),
        in_pieces_(in_pieces),
        sort_({wiring.context, wiring.node}, {0}) {}

 protected:
  void RequireRoomFor(std::size_t groups) const override {
    // The map is copied twice on its way to the client.
    constexpr std::size_t kLeastBytesOfAnEntry = 3 * sizeof(Map::value_type);
    if (!in_pieces_ && (entries_ + groups) * kLeastBytesOfAnEntry > context().memory_bytes())
      context().FailOutOfMemory();
  }

  void Take(std::vector<Column> columns) override {
    Batch entries{Shape::kRows};
    entries.fields.push_back({"key", std::move(columns[0])});
    entries.fields.push_back({"value", std::move(columns[1])});
    if (const Column& values = entries.fields[1].column; values.AnyOf(Type::kAbsent))
      entries = entries.Take(PresentRows(values));
    RequireRoomFor(entries.size());
    entries_ += entries.size();
    Column keys = entries.fields[0].column;
    sort_.Add(KeyedRows::Of(std::move(entries), std::move(keys)));
  }

  void End() override {
    Flush();
    Map map;
    std::size_t bytes = 0;
    Reservation held(context());
    const auto emit = [&] {
      held.ShrinkTo(bytes = 0);
      EmitBuilt(Batch::OfValues(Column::Of(std::exchange(map, {}))));
      return WantsMore();
    };
    sort_.Drain([&](const Batch& entries) {
      for (std::size_t row = 0; row < entries.size(); ++row) {
        const auto& [key, value] =
            map.emplace_back(entries.fields[0].column.Get(row), entries.fields[1].column.Get(row));
        bytes += BytesOf(key) + BytesOf(value);
        if (in_pieces_ && 4 * bytes > context().batch_bytes() && !emit()) return false;
      }
      held.GrowTo(bytes);
      return true;
    });
    if (!in_pieces_ || !map.empty()) emit();
  }

 private:
  bool in_pieces_;
  ExternalSort sort_;
  std::size_t entries_ = 0;
};

// Emits each key with its count as its bulk.
class PartialCountOperator : public GroupingOperator {
 public:
  using GroupingOperator::GroupingOperator;

 protected:
  void Take(std::vector<Column> columns) override {
    const std::span<const std::uint64_t> counts = columns[1].words();
    Emit(Batch::OfValues(std::move(columns[0]), {.bulks = {counts.begin(), counts.end()}}));
  }
};

// The final stage combines any number of partial results for a key, so this one never spills: it
// emits what it has.
class PartialGroupOperator : public Operator, private GroupChains {
 public:
  PartialGroupOperator(const planner::Group& op, const Wiring& wiring)
      : Operator(wiring), GroupChains(op.value, op.stage, wiring.context), by_(op.by) {}

 protected:
  void Consume(Batch batch) override {
    constexpr std::size_t kMostGroups = 1024;  // Else each core would hold every group.
    Context& context = Operator::context();
    KeyedRows keyed = WithKeys({&by_, 1}, std::move(batch), context);
    DoneReading();
    ForEachSlice(std::move(keyed), context.batch_bytes(), [&](const KeyedRows& slice) {
      const Buffer<RowIndex> numbers = index_.NumbersOf(slice.keys, slice.size(), /*admits=*/true);
      Resize(index_.size());
      Add(slice.rows, numbers);
      if (groups() >= kMostGroups || !reservation().CanHold(index_.MemoryBytes() + MemoryBytes()))
        End();
    });
  }

  void End() override {
    Distribute();
    EmitPartials();
    Clear();
    index_ = GroupIndex(1);
    reservation().ShrinkTo(0);
  }

 private:
  // Emitting costs a row for each group, so it waits until as many rows have been pushed.
  bool Intercept(const Batch& /*members*/, Rows /*rows*/) override {
    if (pushed_rows() - pushed_at_last_emit_ >= groups() && ChainsGrow() &&
        (has_output() || IsShortOfMemory()))
      EmitPartials();
    return false;
  }

  void EmitPartials() {
    pushed_at_last_emit_ = pushed_rows();
    Batch rows;
    Buffer<RowIndex> group_of_row;
    for (RowIndex group = 0; group < groups(); ++group) {
      const Batch output = FinishGroup(group);
      rows.Append(output.empty() ? Batch::OfValues(Column::Of({})) : output);
      group_of_row.resize(rows.size(), group);
      if (rows.size() < kBatchRows && rows.MemoryBytes() < Operator::context().batch_bytes() &&
          group + 1 < groups())
        continue;
      rows.lineage.Set(planner::kGroupLabel, index_.KeysOf(0, std::exchange(group_of_row, {})));
      EmitRows(rows, RowRange(0, rows.size()));
      rows = {};
    }
  }

  const planner::Selector& by_;
  GroupIndex index_{1};
  std::size_t pushed_at_last_emit_ = 0;
};

// All that fold() holds is part of the map, so spilling cannot make a whole map fit.
bool IsSpillingFutile(const planner::Group& op) {
  return !op.in_pieces && !op.value.empty() && op.value.back().Is<planner::Fold>() &&
         planner::AreRowWise(Nodes(op.value).first(op.value.size() - 1));
}

}  // namespace

OperatorPtr MakeOperator(const planner::Group& op, const Wiring& wiring) {
  if (op.stage == GroupStage::kPartial) return std::make_unique<PartialGroupOperator>(op, wiring);
  const Grouping grouping{.keys = {&op.by, 1},
                          .totals = {&op.value, 1},
                          .takes_partial_results = op.stage == GroupStage::kFinal,
                          .may_spill_members = !IsSpillingFutile(op)};
  return std::make_unique<GroupMapOperator>(grouping, op.in_pieces, wiring);
}

OperatorPtr MakeOperator(const planner::GroupCount& op, const Wiring& wiring) {
  static const planner::Pipeline kCount{{planner::Count{}}};
  const Grouping grouping{.keys = {&op.by, 1}, .totals = {&kCount, 1}, .is_partial = op.partial};
  if (op.partial) return std::make_unique<PartialCountOperator>(grouping, wiring);
  return std::make_unique<GroupMapOperator>(grouping, op.in_pieces, wiring);
}

}  // namespace pastdb::executor
