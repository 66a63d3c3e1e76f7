#include "executor/operators/groups.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "executor/aggregates/accumulator.h"
#include "executor/aggregates/group_index.h"
#include "executor/operators/group_chains.h"
#include "executor/operators/selection.h"
#include "planner/plan/nodes.h"

namespace pastdb::executor {
namespace {

// Whether the accumulator wants the results of the aggregate's input traversal as they are.
bool TakesSelves(const planner::Aggregate& aggregate) {
  return aggregate.distinct != nullptr ? aggregate.distinct->kind == planner::Selector::Kind::kSelf
                                       : aggregate.function.has_value();
}

// Adds the results of the aggregate's input traversal.
void AccumulateResults(const planner::Aggregate& aggregate, const Batch& results, Rows groups,
                       Context& context, Accumulator& accumulator) {
  const std::span<const std::uint64_t> bulks = results.lineage.bulks;
  if (TakesSelves(aggregate) && results.shape == Shape::kValues) {
    accumulator.Add(results.values(), bulks, groups);
  } else if (aggregate.distinct != nullptr) {
    accumulator.Add(Selected(*aggregate.distinct, results, context), bulks, groups);
  } else {
    accumulator.Add(TakesSelves(aggregate) ? results.AsColumn() : Column(), bulks, groups);
  }
}

void Accumulate(const planner::Aggregate& aggregate, const Batch& rows, Rows groups,
                Context& context, Accumulator& accumulator) {
  if (aggregate.input.empty())
    return AccumulateResults(aggregate, rows, groups, context, accumulator);
  const Column* field = FieldReadBy(aggregate.input, rows, context);
  if (field != nullptr && TakesSelves(aggregate))
    return accumulator.Add(*field, rows.lineage.bulks, groups);
  const auto add = [&](Batch results) {
    Lineage& lineage = results.lineage;
    if (!rows.lineage.bulks.empty()) lineage.bulks.resize(results.size(), 1);
    Buffer<RowIndex> groups_of_results = std::exchange(lineage.parents, {});
    for (std::size_t i = 0; i < groups_of_results.size(); ++i) {
      const RowIndex parent = groups_of_results[i];
      if (!rows.lineage.bulks.empty())
        lineage.bulks[i] = BulkProduct(lineage.bulks[i], rows.lineage.bulks[parent]);
      groups_of_results[i] = groups[parent];
    }
    AccumulateResults(aggregate, results, groups_of_results, context, accumulator);
  };
  CallbackConsumer relay(add);
  RunForEach(aggregate.input, rows, RowRange(0, rows.size()), context, relay);
}

// Runs the aggregate's output traversal from each result that is not absent.
Column OutputOf(const planner::Aggregate& aggregate, Column results, Context& context) {
  if (aggregate.output.empty()) return results;
  const Buffer<RowIndex> present = PresentRows(results);
  const Column firsts =
      FirstResults(aggregate.output, Batch::OfValues(results.Take(present)), context);
  Column output;
  for (std::size_t i = 0; i < present.size(); ++i) {
    output.Resize(present[i]);
    output.AppendCell(firsts, i);
  }
  output.Resize(results.size());
  return output;
}

}  // namespace

class GroupingOperator::Table : public AggregateTable {
 public:
  explicit Table(GroupingOperator& owner)
      : owner_(owner),
        grouping_(owner.grouping_),
        context_(owner.context()),
        reservation_(context_),
        // Spilling would change the order of the writes.
        writes_(context_.write_set() != nullptr &&
                std::ranges::any_of(grouping_.totals, planner::AnyWrites)),
        index_(grouping_.keys.size()) {
    using Stage = GroupChains::Stage;
    const SpillOwner spiller{context_, owner.node()};
    for (const planner::Pipeline& traversal : grouping_.totals) {
      Total& total = totals_.emplace_back();
      if (const std::optional<planner::Aggregate> aggregate = planner::AggregateOf(traversal)) {
        total.aggregate = *aggregate;
        total.accumulator = MakeAccumulator(*aggregate, spiller);
      } else {
        total.chains = std::make_unique<SpillingChains>(
            traversal, grouping_.takes_partial_results ? Stage::kFinal : Stage::kWhole, spiller,
            grouping_.may_spill_members && !writes_);
      }
    }
    Resize();
  }

  Buffer<RowIndex> Add(const KeyedRows& input, bool admits_keys) override {
    Buffer<RowIndex> groups = index_.NumbersOf(input.keys, input.size(), admits_keys);
    owner_.RequireRoomFor(index_.size());
    Resize();
    if (admits_keys) {
      AddMembers(input.rows, groups);
      return {};
    }
    Buffer<RowIndex> known;
    Buffer<RowIndex> left;
    for (RowIndex row = 0; row < groups.size(); ++row)
      (groups[row] == Distinct::kUnknown ? left : known).push_back(row);
    std::erase(groups, Distinct::kUnknown);
    if (!known.empty()) AddMembers(input.rows.Take(known), groups);
    return left;
  }

  bool HasRoom() override {
    std::size_t bytes = index_.MemoryBytes();
    for (const Total& total : totals_)
      bytes += total.chains ? total.chains->MemoryBytes() : 2 * total.accumulator->MemoryBytes();
    if (!writes_) return reservation_.CanHold(bytes);
    reservation_.GrowTo(bytes);
    return true;
  }

  void Finish() override {
    for (std::size_t begin = 0, count = 0; begin < index_.size() && owner_.WantsMore();
         begin += count) {
      context_.CheckAlive();
      count = std::min(kBatchRows, index_.size() - begin);
      for (const Total& total : totals_) {
        if (total.chains) count = std::min(count, total.chains->FinishSome());
      }
      const Buffer<RowIndex> groups = RowRange(begin, begin + count);
      std::vector<Column> columns = KeysOf(groups);
      for (const Total& total : totals_) {
        if (grouping_.gives_states) {
          total.accumulator->AppendStates(groups, columns);
        } else if (total.chains) {
          columns.push_back(total.chains->TakeValues(count));
        } else {
          columns.push_back(
              OutputOf(total.aggregate, total.accumulator->Results(groups), context_));
        }
      }
      owner_.Take(std::move(columns));
    }
    if (grouping_.gives_states) PassSets();
  }

 private:
  // Has either an accumulator or chains.
  struct Total {
    planner::Aggregate aggregate;
    std::unique_ptr<Accumulator> accumulator;
    std::unique_ptr<SpillingChains> chains;
  };

  void Resize() {
    for (const Total& total : totals_)
      total.chains ? total.chains->Resize(index_.size()) : total.accumulator->Resize(index_.size());
  }

  void AddMembers(const Batch& rows, Rows groups) {
    std::size_t state = grouping_.keys.size();
    for (const auto& [aggregate, accumulator, chains] : totals_) {
      if (chains) {
        chains->Add(rows, groups);
      } else if (grouping_.takes_states) {
        if (!rows.fields[state].column.AllOf(Type::kAbsent))
          accumulator->Merge(std::span(rows.fields).subspan(state), groups);
        state += accumulator->state_width();
      } else {
        Accumulate(aggregate, rows, groups, context_, *accumulator);
      }
    }
  }

  std::vector<Column> KeysOf(Rows groups) const {
    std::vector<Column> columns;
    for (std::size_t key = 0; key < grouping_.keys.size(); ++key)
      columns.push_back(index_.KeysOf(key, groups));
    return columns;
  }

  // In each of these rows, the states of the other totals are absent.
  void PassSets() {
    std::size_t width = grouping_.keys.size();
    for (const Total& total : totals_) width += total.accumulator->state_width();
    std::size_t state = grouping_.keys.size();
    for (const Total& total : totals_) {
      total.accumulator->DrainSets([&](Rows groups, Column values) {
        std::vector<Column> columns = KeysOf(groups);
        while (columns.size() < width) columns.emplace_back().Resize(groups.size());
        columns[state] = std::move(values);
        owner_.Take(std::move(columns));
      });
      state += total.accumulator->state_width();
    }
  }

  GroupingOperator& owner_;
  const Grouping& grouping_;
  Context& context_;
  Reservation reservation_;
  bool writes_;
  GroupIndex index_;
  std::vector<Total> totals_;
};

GroupingOperator::GroupingOperator(const Grouping& grouping, const Wiring& wiring)
    : Operator(wiring),
      grouping_(grouping),
      only_counts_(!grouping.takes_states &&
                   std::ranges::all_of(grouping.totals, planner::IsPlainCount)),
      aggregate_({wiring.context, wiring.node}, [this] { return MakeTable(); }) {}

std::unique_ptr<AggregateTable> GroupingOperator::MakeTable() {
  return std::make_unique<Table>(*this);
}

KeyedRows GroupingOperator::Keyed(Batch batch) {
  KeyedRows keyed = WithKeys(grouping_.keys, std::move(batch), context());
  DoneReading();
  if (only_counts_) {
    // Keeps the traversers themselves out of any spill file.
    Column blank;
    blank.Resize(keyed.size());
    keyed.rows = Batch::OfValues(std::move(blank), {.bulks = std::move(keyed.rows.lineage.bulks)});
  }
  return keyed;
}

void GroupingOperator::Add(KeyedRows rows) {
  has_input_ |= !rows.empty();
  if (!grouping_.is_partial) return aggregate_.Add(std::move(rows));
  ForEachSlice(std::move(rows), context().batch_bytes(), [&](const KeyedRows& slice) {
    if (!partial_) partial_ = MakeTable();
    partial_->Add(slice, /*admits_keys=*/true);
    if (!partial_->HasRoom()) Flush();
  });
}

void GroupingOperator::Flush() {
  if (partial_) std::exchange(partial_, nullptr)->Finish();
  aggregate_.Finish();
}

void GroupingOperator::Consume(Batch batch) { Add(Keyed(std::move(batch))); }

void GroupingOperator::End() {
  // Without keys there is one group, even of no rows.
  if (grouping_.keys.empty() && !grouping_.is_partial && !has_input_) MakeTable()->Finish();
  Flush();
}

}  // namespace pastdb::executor
