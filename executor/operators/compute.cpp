// math(), and the steps that apply a function to each traverser, such as dateAdd() and trim().

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

#include "base/interrupts.h"
#include "base/text.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/vertex_names.h"
#include "executor/scalars/functions.h"
#include "model/elements.h"
#include "parser/formula.h"

namespace pastdb::executor {
namespace {

using Doubles = Buffer<double>;
using Opcode = parser::Formula::Instruction::Kind;

// A step may have a thousand selectors, so their columns count against the query's memory.
std::vector<Column> SelectReserved(std::span<const planner::Selector> bys, const Batch& batch,
                                   Operator& self) {
  std::vector<Column> columns;
  std::size_t bytes = 0;
  for (const planner::Selector& by : bys) {
    bytes += columns.emplace_back(Selected(by, batch, self.context())).MemoryBytes();
    if (columns.size() > 1) self.reservation().GrowTo(bytes);
  }
  return columns;
}

[[noreturn]] void FailNotANumber(std::string_view variable, Type type) {
  std::string_view cure = "add a by() that gives a number";
  if (type == Type::kNull) cure = "filter such traversers out first";
  if (type == Type::kTime || type == Type::kText) cure = "add by(asNumber())";
  FailInput("math() works on numbers, but {} is {}; {}", Quoted(variable), Describe(type), cure);
}

Doubles DoublesOf(const Column& column, Rows rows, std::string_view variable) {
  Doubles numbers(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Type type = column.type(rows[i]);
    const std::uint64_t word = column.word(rows[i]);
    if (!IsNumber(type)) FailNotANumber(variable, type);
    numbers[i] = type == Type::kDouble ? std::bit_cast<double>(word)
                                       : static_cast<double>(static_cast<std::int64_t>(word));
  }
  return numbers;
}

void CombineDoubles(Opcode opcode, Doubles& left, const Doubles& right) {
  const auto each = [&](auto combine) {
    std::ranges::transform(left, right, left.begin(), combine);
  };
  if ((opcode == Opcode::kDivide || opcode == Opcode::kRemainder) &&
      std::ranges::count(right, 0.0) > 0) {
    FailInput(
        "math() divides by 0; filter such traversers out first, as in has('duration', gt(0))");
  }
  switch (opcode) {
    case Opcode::kAdd:
      return each(std::plus());
    case Opcode::kSubtract:
      return each(std::minus());
    case Opcode::kMultiply:
      return each(std::multiplies());
    case Opcode::kDivide:
      return each(std::divides());
    case Opcode::kRemainder:
      return each([](double a, double b) { return std::fmod(a, b); });
    default:
      return each([](double a, double b) { return std::pow(a, b); });
  }
}

// Runs each instruction for all `rows` before the next.
Column EvaluateFormula(const parser::Formula& formula, std::span<const Column> variables,
                       Rows rows) {
  std::vector<Doubles> stack;
  InterruptCounter interrupts;
  for (const auto& [opcode, number, variable, function] : formula.program) {
    interrupts.Tick();
    if (opcode == Opcode::kNumber) {
      stack.emplace_back(rows.size(), number);
    } else if (opcode == Opcode::kVariable) {
      stack.push_back(DoublesOf(variables[variable], rows, formula.variables[variable].name));
    } else if (opcode == Opcode::kFunction) {
      std::ranges::transform(stack.back(), stack.back().begin(), function);
    } else {
      CombineDoubles(opcode, stack[stack.size() - 2], stack.back());
      stack.pop_back();
    }
  }
  Buffer<std::uint64_t> words(rows.size());
  std::ranges::transform(stack.back(), words.begin(),
                         [](double result) { return std::bit_cast<std::uint64_t>(result); });
  return {Type::kDouble, std::move(words)};
}

// Null unless Scope.local takes the value apart.
const List* LocalItemsOf(const Value& value) {
  return value.type() == Type::kPath ? &PartsOfPath(value).objects : value.IfItems();
}

// Each item may grow to the longest text, so the list is reserved as it is built.
List ComputeItems(const planner::Compute& op, const List& items, Operator& self) {
  const scalars::Function function = scalars::FunctionOf(op.function);
  List results;
  std::size_t bytes = 0;
  InterruptCounter interrupts;
  for (const Value& item : items) {
    interrupts.Tick();
    bytes += BytesOf(results.emplace_back(function({op, {&item, 1}})));
    self.reservation().GrowTo(bytes);
  }
  return results;
}

}  // namespace

void Apply(const planner::Math& op, Batch batch, Operator& self) {
  const auto* formula = self.context().Shared<parser::Formula>(self.node(), [&] {
    return std::make_shared<parser::Formula>(parser::ParseFormula(op.formula));
  });
  Check(formula->variables.size() == op.bys.size(), "a selector for each variable");
  const std::vector<Column> variables = SelectReserved(op.bys, batch, self);
  Buffer<RowIndex> rows = RowRange(0, batch.size());
  for (const Column& column : variables) {
    if (column.AnyOf(Type::kAbsent)) DropAbsent(column, rows);
    if (op.skips_nulls && column.AnyOf(Type::kNull))
      std::erase_if(rows, [&](RowIndex row) { return column.type(row) == Type::kNull; });
  }
  if (rows.size() < batch.size()) batch.lineage = batch.lineage.Take(rows);
  self.Emit(Batch::OfValues(EvaluateFormula(*formula, variables, rows), std::move(batch.lineage)));
}

void Apply(const planner::Compute& op, const Batch& batch, Operator& self) {
  using Function = planner::Compute::Function;
  std::vector<Column> columns = SelectReserved(op.bys, batch, self);
  if (op.function == Function::kAsString || op.function == Function::kFormat) {
    for (Column& column : columns) NameVertices(self.context(), VertexForm::kReferences, column);
  }
  const scalars::Function function = scalars::FunctionOf(op.function);
  List selected(columns.size());
  Column results;
  Buffer<RowIndex> rows;
  for (RowIndex row = 0; row < batch.size(); ++row) {
    for (std::size_t i = 0; i < columns.size(); ++i) selected[i] = columns[i].Get(row);
    const List* items = op.is_local ? LocalItemsOf(selected.front()) : nullptr;
    Value result = items != nullptr ? ComputeItems(op, *items, self) : function({op, selected});
    if (result.type() != Type::kAbsent) {
      results.Append(std::move(result));
      rows.push_back(row);
    }
    // Results may be far longer than their input, so they leave a few at a time.
    if (results.MemoryBytes() < kBatchBytes && row + 1 < batch.size()) continue;
    if (!self.Emit(Batch::OfValues(std::exchange(results, {}), batch.lineage.Take(rows)))) return;
    rows.clear();
  }
}

}  // namespace pastdb::executor
