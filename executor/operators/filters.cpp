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

bool OnlyAsks(const Predicate& predicate, Predicate::Test test) {
  if (predicate.parts.empty()) return predicate.test == test;
  return std::ranges::all_of(predicate.parts,
                             [&](const auto& part) { return OnlyAsks(part, test); });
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
  } else if (const List* items = operand.IfItems()) {
    filled.operands = *items;
  } else {
    FailInput(
        "within() and without() in where() need the label of a list, but got {}; fold() "
        "makes one",
        Describe(operand.type()));
  }
  return filled;
}

// False for equal collections that are not shared, which would be slow to compare.
bool IsSameCell(const Column& column, RowIndex row, const Column& other, RowIndex other_row) {
  const Type type = column.type(row);
  if (type != other.type(other_row)) return false;
  if (type >= Type::kList) return &column.collection(row) == &other.collection(other_row);
  return type == Type::kText ? column.text(row) == other.text(other_row)
                             : column.word(row) == other.word(other_row);
}

// Keeps its matcher while the operands stay the same, since one may be a long list.
class WhereOperator : public Operator {
 public:
  WhereOperator(const planner::Where& op, const Wiring& wiring) : Operator(wiring), op_(op) {}

 protected:
  void Consume(Batch batch) override {
    Selections selected = SelectEach(op_.bys, batch, context());
    std::vector<Column>& columns = selected.columns;
    // Ids are enough to test vertices for equality, but ordering them needs their keys.
    const bool needs_keys = !OnlyAsks(op_.predicate, Predicate::Test::kWithin) ||
                            !std::ranges::all_of(columns, &Column::OnlyWords);
    if (std::exchange(has_keys_, needs_keys) != needs_keys) matcher_.reset();
    if (needs_keys) NameVertices(context(), VertexForm::kReferences, columns.front());
    std::vector<Column> named;  // The operands, once any is needed.
    std::erase_if(selected.rows, [&](RowIndex row) {
      if (!Fits(columns, row)) {
        context().CheckAlive();
        if (named.empty()) {
          named = columns;
          for (std::size_t i = 1; needs_keys && i < named.size(); ++i)
            NameVertices(context(), VertexForm::kReferences, named[i]);
        }
        matcher_.emplace(Filled(op_.predicate, named, row));
        operands_.Clear();
        for (const Column& column : std::span(columns).subspan(1))
          operands_.AppendCell(column, row);
      }
      return !matcher_->Matches(columns.front().Get(row));
    });
    EmitRows(batch, selected.rows);
  }

 private:
  bool Fits(std::span<const Column> columns, RowIndex row) const {
    for (RowIndex i = 0; matcher_ && i < operands_.size(); ++i) {
      if (!IsSameCell(columns[i + 1], row, operands_, i)) return false;
    }
    return matcher_.has_value();
  }

  const planner::Where& op_;
  std::optional<Matcher> matcher_;
  Column operands_;  // Those that matcher_ was made from, before they were named.
  bool has_keys_ = false;
};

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
  Buffer<RowIndex> rows;
  if (op.predicate) {
    const auto* matcher = context.Shared<Matcher>(
        self.node(), [&] { return std::make_shared<Matcher>(*op.predicate); });
    const bool is_field = op.by.kind == planner::Selector::Kind::kProperty;
    if (!OnlyAsks(*op.predicate, Predicate::Test::kTypeOf))
      NameVertices(context, is_field ? VertexForm::kPlain : VertexForm::kReferences, cells);
    Buffer<std::uint8_t> flags(cells.size(), 1);
    matcher->Unflag(cells, flags);
    rows = storage::FlaggedRows(flags);
  } else {
    rows = PresentRows(cells);
  }
  if (rows.size() == batch.size() && rows.size() <= kBatchRows) {
    self.Emit(std::move(batch));
  } else {
    self.EmitRows(batch, rows);
  }
}

void Apply(const planner::Exists& op, const Batch& batch, Operator& self) {
  const Split split = SplitBy(op.traversal, batch, self.context());
  self.EmitRows(batch, op.negated ? split.failed : split.passed);
}

OperatorPtr MakeOperator(const planner::Where& op, const Wiring& wiring) {
  return std::make_unique<WhereOperator>(op, wiring);
}

OperatorPtr MakeOperator(const planner::Limit& op, const Wiring& wiring) {
  return std::make_unique<LimitOperator>(op, wiring);
}

}  // namespace pastdb::executor
