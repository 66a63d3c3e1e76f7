// has(), is(), where(), not(), limit() and similar steps, which pass some traversers unchanged.

#include <algorithm>
#include <memory>
#include <optional>

#include "executor/base/matcher.h"
#include "executor/operators/nested.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/vertex_names.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

using planner::Predicate;

// An edge property has no properties, id or label. Other steps fail on one; has() filters it out.
void DropPropertiesOfEdges(const planner::Selector& by, Batch& batch) {
  using Kind = planner::Selector::Kind;
  if ((by.kind != Kind::kProperty && by.kind != Kind::kId && by.kind != Kind::kLabel) ||
      batch.shape != Shape::kValues || batch.values().OnlyWords()) {
    return;
  }
  const Column& cells = batch.values();
  Buffer<RowIndex> rows = RowRange(0, batch.size());
  std::erase_if(rows, [&](RowIndex row) {
    return cells.type(row) == Type::kProperty &&
           PartsOfProperty(cells.collection(row)).owner.type() == Type::kEdge;
  });
  batch = batch.Take(rows);
}

bool OnlyAsksIfEqual(const Predicate& predicate) {
  return predicate.parts.empty() ? predicate.test == Predicate::Test::kWithin
                                 : std::ranges::all_of(predicate.parts, OnlyAsksIfEqual);
}

Predicate Filled(const Predicate& form, std::span<const Column> columns, RowIndex row) {
  Predicate filled{form.test};
  for (const Predicate& part : form.parts) filled.parts.push_back(Filled(part, columns, row));
  if (form.operands.empty()) return filled;
  const auto* spread = form.operands.front().If<List>();
  const Value& index = spread != nullptr ? spread->front() : form.operands.front();
  Value operand = columns[static_cast<std::size_t>(index.As<std::int64_t>())].Get(row);
  if (spread == nullptr) {
    filled.operands.push_back(std::move(operand));
  } else if (operand.type() == Type::kList) {
    filled.operands = operand.As<List>();
  } else {
    FailInput(
        "within() and without() in where() need the label of a list, but got {}; fold() "
        "makes one",
        Describe(operand.type()));
  }
  return filled;
}

class LimitOperator : public Operator {
 public:
  LimitOperator(const planner::Limit& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

  bool WantsMore() const override { return seen_ < op_.end() && Operator::WantsMore(); }

 protected:
  void Consume(Batch batch) override {
    Check(batch.lineage.bulks.empty(), "no bulks before a limit");
    const std::uint64_t first = std::exchange(seen_, seen_ + batch.size());
    if (seen_ <= op_.skip) return;
    if (first < op_.skip || seen_ > op_.end())
      batch = batch.Take(
          RowRange(std::max(first, op_.skip) - first, std::min(seen_, op_.end()) - first));
    Emit(std::move(batch));
  }

  void End() override {
    if (op_.needs_one && seen_ == 0)
      FailInput("next() found no result; ask hasNext() first, or end with toList()");
  }

 private:
  const planner::Limit& op_;
  std::uint64_t seen_ = 0;
};

}  // namespace

void Apply(const planner::Has& op, Batch batch, Operator& self) {
  Context& context = self.context();
  DropPropertiesOfEdges(op.by, batch);
  Column cells = Selected(op.by, batch, context);
  Buffer<RowIndex> rows = PresentRows(cells);
  if (op.predicate) {
    const auto* matcher = context.Shared<Matcher>(
        self.node(), [&] { return std::make_shared<Matcher>(*op.predicate); });
    const bool is_field = op.by.kind == planner::Selector::Kind::kProperty;
    NameVertices(context, is_field ? VertexForm::kPlain : VertexForm::kReferences, cells);
    std::erase_if(rows, [&](RowIndex row) { return !matcher->Matches(cells.Get(row)); });
  }
  self.EmitRows(batch, rows);
}

void Apply(const planner::Exists& op, const Batch& batch, Operator& self) {
  const Split split = SplitBy(op.traversal, batch, self.context());
  self.EmitRows(batch, op.negated ? split.failed : split.passed);
}

void Apply(const planner::Where& op, const Batch& batch, Operator& self) {
  auto [columns, rows] = SelectEach(op.bys, batch, self.context());
  // Ids are enough to test vertices for equality, but ordering them needs their keys.
  if (!OnlyAsksIfEqual(op.predicate) || !std::ranges::all_of(columns, &Column::OnlyWords)) {
    for (Column& column : columns) NameVertices(self.context(), VertexForm::kReferences, column);
  }
  std::optional<Matcher> matcher;
  RowIndex made_for = 0;
  std::erase_if(rows, [&](RowIndex row) {
    const auto differs = [&](const Column& column) {
      return column.type(row) != column.type(made_for) || column.word(row) != column.word(made_for);
    };
    if (!matcher || std::any_of(columns.begin() + 1, columns.end(), differs)) {
      self.context().CheckAlive();
      matcher.emplace(Filled(op.predicate, columns, made_for = row));
    }
    return !matcher->Matches(columns.front().Get(row));
  });
  self.EmitRows(batch, rows);
}

OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring) {
  return std::make_unique<LimitOperator>(op, wiring);
}

}  // namespace pastdb::executor
