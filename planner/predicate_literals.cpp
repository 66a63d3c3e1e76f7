#include <algorithm>
#include <array>

#include "model/text.h"
#include "planner/literals.h"

namespace pastdb::planner {
namespace {

using parser::Expression;
using Test = Predicate::Test;

struct Form {
  std::string_view name;
  std::size_t operands;  // 0 means any number.
  Test test;
  bool negated = false;
  Test second = Test::kWithin;  // For the second of two operands,
  Test join = Test::kAnd;       // and how the two are joined.
};

constexpr auto kForms = std::to_array<Form>({
    {"eq", 1, Test::kWithin},
    {"neq", 1, Test::kWithin, true},
    {"lt", 1, Test::kBelow},
    {"lte", 1, Test::kAtMost},
    {"gt", 1, Test::kAbove},
    {"gte", 1, Test::kAtLeast},
    {"between", 2, Test::kAtLeast, false, Test::kBelow},
    {"inside", 2, Test::kAbove, false, Test::kBelow},
    {"outside", 2, Test::kBelow, false, Test::kAbove, Test::kOr},
    {"within", 0, Test::kWithin},
    {"without", 0, Test::kWithin, true},
    {"startingWith", 1, Test::kStartsWith},
    {"notStartingWith", 1, Test::kStartsWith, true},
    {"endingWith", 1, Test::kEndsWith},
    {"notEndingWith", 1, Test::kEndsWith, true},
    {"containing", 1, Test::kContains},
    {"notContaining", 1, Test::kContains, true},
});

Predicate Negated(Predicate predicate) { return {Test::kNot, {}, {std::move(predicate)}}; }

bool IsPredicate(const Expression& expression) {
  if (expression.calls.empty()) return false;
  const parser::Call& first = expression.calls[0];
  return expression.calls.size() > 1 ||
         (first.has_brackets && first.name != "datetime" && first.name != "DateTime");
}

}  // namespace

Predicate Literals::Comparison(const parser::Call& call, Compared compared) const {
  if (call.name == "not" && call.arguments.size() == 1) {
    return Negated(ToPredicate(call.arguments[0].value, compared));
  }
  const auto* form = std::ranges::find(kForms, call.name, &Form::name);
  if (form == kForms.end()) {
    std::vector<std::string> names;
    for (const Form& each : kForms) names.emplace_back(each.name);
    const std::string suggestion = Suggestion(call.name, names);
    Fail(call.span, "there is no predicate {}{}", Quoted(call.name),
         suggestion.empty() ? "; there are " + QuotedList(names) : suggestion);
  }
  std::vector<const Expression*> given;
  for (const parser::Argument& argument : call.arguments) {
    if (argument.is_named) Fail(argument.name_span, "{}() takes values without names", call.name);
    given.push_back(&argument.value);
  }
  if (form->operands == 0) {
    given = Flattened(given);
  } else if (given.size() != form->operands) {
    Fail(call.span, "{}() takes {}", call.name, CountOf(form->operands, "value"));
  }
  const bool on_text = form->test >= Test::kStartsWith;
  if (on_text && compared == Compared::kTimes) {
    Fail(call.span, "{}() tests text, and this is a time; use between('2024', '2025')", call.name);
  }
  List operands;
  for (const Expression* operand : given) {
    operands.push_back(on_text ? Value(Text(*operand)) : Operand(*operand, compared));
  }
  if (form->operands == 2) {
    return {form->join, {}, {{form->test, {operands[0]}}, {form->second, {operands[1]}}}};
  }
  Predicate predicate{form->test, std::move(operands)};
  return form->negated ? Negated(std::move(predicate)) : predicate;
}

Predicate Literals::ToPredicate(const Expression& expression, Compared compared) const {
  if (!IsPredicate(expression)) return {Test::kWithin, {Operand(expression, compared)}};
  std::span calls(expression.calls);
  if (calls[0].name == "P" || calls[0].name == "TextP")
    calls = calls.subspan(calls.size() > 1 ? 1 : 0);
  Predicate predicate = Comparison(calls[0], compared);
  for (const parser::Call& call : calls.subspan(1)) {
    if ((call.name != "and" && call.name != "or") || call.arguments.size() != 1) {
      Fail(call.span, "only and(predicate) or or(predicate) can follow a predicate");
    }
    Predicate joined{call.name == "and" ? Test::kAnd : Test::kOr};
    joined.parts.push_back(std::move(predicate));
    joined.parts.push_back(ToPredicate(call.arguments[0].value, compared));
    predicate = std::move(joined);
  }
  return predicate;
}

}  // namespace pastdb::planner
