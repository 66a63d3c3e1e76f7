// summarize().

#include <memory>
#include <string>
#include <utility>

#include "executor/aggregates/group_sort.h"
#include "executor/operators/groups.h"
#include "executor/operators/operators.h"

namespace pastdb::executor {
namespace {

using SummaryStage = planner::Summarize::Stage;

// The first row of the run of equal vertices that ends the column.
std::size_t StartOfLastRun(const Column& vertices) {
  std::size_t row = vertices.size() - 1;
  while (row > 0 && vertices.word(row - 1) == vertices.word(row) &&
         vertices.type(row - 1) == vertices.type(row))
    --row;
  return row;
}

Column WithNullsForAbsent(Column cells) {
  if (!cells.AnyOf(Type::kAbsent)) return cells;
  Column filled;
  for (std::size_t row = 0; row < cells.size(); ++row)
    cells.type(row) == Type::kAbsent ? filled.Append(Null{}) : filled.AppendCell(cells, row);
  return filled;
}

class SummarizeOperator : public GroupingOperator {
 public:
  SummarizeOperator(const planner::Summarize& op, const Wiring& wiring)
      : GroupingOperator({.keys = op.bys,
                          .totals = op.totals,
                          .is_partial = op.stage == SummaryStage::kPartial,
                          .gives_states = op.stage == SummaryStage::kPartial,
                          .takes_states = op.stage == SummaryStage::kFinal},
                         wiring),
        op_(op) {}

 protected:
  void Consume(Batch batch) override {
    constexpr std::size_t kRowsThatFitTheCache = 3 * kBatchRows;
    KeyedRows rows = Keyed(std::move(batch));
    unflushed_rows_ += rows.size();
    const bool is_due =
        op_.clustered_by && unflushed_rows_ >= kRowsThatFitTheCache && !rows.empty();
    // The groups of all vertices before the last are complete.
    const std::size_t cut = is_due ? StartOfLastRun(rows.keys[*op_.clustered_by]) : 0;
    if (cut > 0) {
      Add(rows.Take(RowRange(0, cut)));
      Flush();
      rows = rows.Take(RowRange(cut, rows.size()));
      unflushed_rows_ = rows.size();
    }
    Add(std::move(rows));
  }

  void Take(std::vector<Column> columns) override {
    Batch rows{Shape::kRows};
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (i < op_.bys.size()) {
        rows.fields.push_back({op_.names[i], std::move(columns[i])});
      } else if (op_.stage == SummaryStage::kPartial) {
        rows.fields.push_back({fmt::format("~state{}", i), std::move(columns[i])});
      } else {
        rows.fields.push_back({op_.names[i], WithNullsForAbsent(std::move(columns[i]))});
      }
    }
    EmitBuilt(std::move(rows));
  }

 private:
  const planner::Summarize& op_;
  std::size_t unflushed_rows_ = 0;
};

class SortGroupsOperator : public Operator {
 public:
  SortGroupsOperator(const planner::SortGroups& op, const Wiring& wiring)
      : Operator(wiring), sort_({wiring.context, wiring.node}, op.keys, op.limit) {}

 protected:
  void Consume(Batch batch) override {
    batch.lineage = {};
    sort_.Add(std::move(batch));
  }

  void End() override {
    sort_.Drain([&](Batch rows) { return Emit(std::move(rows)); });
  }

 private:
  GroupSort sort_;
};

}  // namespace

OperatorPtr MakeOperator(const planner::Summarize& op, const Wiring& wiring) {
  return std::make_unique<SummarizeOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::SortGroups& op, const Wiring& wiring) {
  return std::make_unique<SortGroupsOperator>(op, wiring);
}

}  // namespace pastdb::executor
