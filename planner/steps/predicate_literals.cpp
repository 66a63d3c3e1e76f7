#include <algorithm>
#include <array>

#include "base/text.h"
#include "model/limits.h"
#include "planner/plan/regex.h"
#include "planner/steps/literals.h"
#include "planner/steps/steps.h"

namespace pastdb::planner {
namespace {

using parser::Expression;
using Test = Predicate::Test;

struct Form {
  std::string_view name;
  Description description;
  std::size_t operands;  // 0 means any number.
  Test test;
  bool negated = false;
  Test second = Test::kWithin;  // The test for a second operand.
  Test join = Test::kAnd;       // How the two tests are joined.
};

constexpr auto kForms = std::to_array<Form>({
    {"eq",
     {"value", "Equal to the value. A value alone means the same.",
      "g.objects().has('key', eq('42'))"},
     1,
     Test::kWithin},
    {"neq",
     {"value", "Not equal to the value.", "g.objects().has('key', neq('42'))"},
     1,
     Test::kWithin,
     true},
    {"lt", {"value", "Below the value.", "g.E().has('time', lt('2024-02'))"}, 1, Test::kBelow},
    {"lte", {"value", "At most the value.", "g.locations().has('lat', lte(60))"}, 1, Test::kAtMost},
    {"gt",
     {"value", "Above the value.", "g.objects('42').similar().has('score', gt(1))"},
     1,
     Test::kAbove},
    {"gte",
     {"value", "At least the value.", "g.E().has('time', gte(datetime('2024-02-01')))"},
     1,
     Test::kAtLeast},
    {"between",
     {"low, high", "At least `low`, and below `high`.",
      "g.E().has('time', between('2024-01', '2024-02'))"},
     2,
     Test::kAtLeast,
     false,
     Test::kBelow},
    {"inside",
     {"low, high", "Above `low`, and below `high`.", "g.locations().has('lat', inside(0, 60))"},
     2,
     Test::kAbove,
     false,
     Test::kBelow},
    {"outside",
     {"low, high", "Below `low`, or above `high`.", "g.locations().has('lat', outside(-10, 10))"},
     2,
     Test::kBelow,
     false,
     Test::kAbove,
     Test::kOr},
    {"within",
     {"value…", "Equal to one of the values, which may come as a list.",
      "g.objects().has('key', within('42', '77'))"},
     0,
     Test::kWithin},
    {"without",
     {"value…", "Equal to none of the values, which may come as a list.",
      "g.objects().has('key', without('42', '77'))"},
     0,
     Test::kWithin,
     true},
    {"startingWith",
     {"text", "Text that starts with `text`.", "g.objects().has('key', startingWith('4'))"},
     1,
     Test::kStartsWith},
    {"notStartingWith",
     {"text", "Text that does not start with `text`.",
      "g.objects().has('key', notStartingWith('4'))"},
     1,
     Test::kStartsWith,
     true},
    {"endingWith",
     {"text", "Text that ends with `text`.", "g.objects().has('key', endingWith('4'))"},
     1,
     Test::kEndsWith},
    {"notEndingWith",
     {"text", "Text that does not end with `text`.", "g.objects().has('key', notEndingWith('4'))"},
     1,
     Test::kEndsWith,
     true},
    {"containing",
     {"text", "Text that contains `text`.", "g.objects().has('key', containing('4'))"},
     1,
     Test::kContains},
    {"notContaining",
     {"text", "Text that does not contain `text`.", "g.objects().has('key', notContaining('4'))"},
     1,
     Test::kContains,
     true},
    {"regex",
     {"pattern", "Text of which some part matches the [regular expression](#regular-expressions).",
      "g.objects().has('key', regex('^4[0-9]$'))"},
     1,
     Test::kFinds},
    {"notRegex",
     {"pattern", "Text of which no part matches the regular expression.",
      "g.objects().has('key', notRegex('[^0-9]'))"},
     1,
     Test::kFinds,
     true},
    {"typeOf",
     {"type",
      "A value of that `GType`: `NULL`, `BOOLEAN`, `NUMBER`, `LONG`, `DOUBLE`, `DATETIME`, "
      "`STRING`, "
      "`VERTEX`, `EDGE`, `PROPERTY`, `VPROPERTY`, `PATH`, `LIST`, `SET`, `MAP` or `TREE`. An "
      "integer is also of each whole type that can hold it, such as `INT`, and a double is also a "
      "`FLOAT`.",
      "g.locations().values().is(typeOf(GType.NUMBER))"},
     1,
     Test::kTypeOf},
});

constexpr auto kConnectives = std::to_array<PredicateInfo>({
    {"not",
     {"predicate", "Passes what the predicate does not.", "g.objects().has('key', not(eq('42')))"}},
    {"and",
     {"predicate", "After a predicate and a dot: passes what both do.",
      "g.locations().has('lat', gt(0).and(lt(60)))"},
     true},
    {"or",
     {"predicate", "After a predicate and a dot: passes what either does.",
      "g.objects().has('key', eq('42').or(eq('77')))"},
     true},
});

bool TestsText(Test test) { return test >= Test::kStartsWith && test != Test::kTypeOf; }

Predicate Negated(Predicate predicate) { return {Test::kNot, {}, {std::move(predicate)}}; }

}  // namespace

std::span<const PredicateInfo> Predicates() {
  static const std::vector<PredicateInfo> kPredicates = [] {
    std::vector<PredicateInfo> predicates;
    for (const Form& form : kForms) predicates.push_back({form.name, form.description});
    predicates.insert(predicates.end(), kConnectives.begin(), kConnectives.end());
    return predicates;
  }();
  return kPredicates;
}

bool NamesPredicate(const Expression& expression) {
  if (!IsTraversal(expression)) return false;
  const parser::Call& first = expression.calls[0];
  if (first.name == "not")
    return first.arguments.size() == 1 && NamesPredicate(first.arguments[0].value);
  return first.name == "P" || first.name == "TextP" ||
         std::ranges::count(kForms, first.name, &Form::name) > 0;
}

Value Literals::OperandOfTest(const Expression& expression, Test test, Compared compared) const {
  if (test == Test::kTypeOf) {
    const bool is_null = expression.literal.type() == Type::kNull;
    return std::string(is_null ? "NULL" : ToGType(expression).name);
  }
  if (!TestsText(test)) return Operand(expression, compared);
  std::string text = Text(expression);
  if (test != Test::kFinds) return text;
  if (++regexes_ > limits::kQueryRegexes) {
    Fail(expression.span, "a query has at most {} regular expressions; join some with |",
         limits::kQueryRegexes);
  }
  At(expression.span, [&] { return Regex(text); });
  return text;
}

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
  if (TestsText(form->test) && compared == Compared::kTimes) {
    Fail(call.span, "{}() tests text, and this is a time; use between('2024', '2025')", call.name);
  }
  if (form->test >= Test::kFinds && compared == Compared::kLabels)
    Fail(call.span, "{0}() does not compare with a label; write is({0}(...))", call.name);
  List operands;
  for (const Expression* operand : given)
    operands.push_back(OperandOfTest(*operand, form->test, compared));
  if (form->operands == 0 && compared == Compared::kLabels) {
    if (operands.size() != 1)
      Fail(call.span, "in where(), {}() takes the one label of a list", call.name);
    operands[0] = List(1, operands[0]);
  }
  if (form->operands == 2) {
    return {form->join, {}, {{form->test, {operands[0]}}, {form->second, {operands[1]}}}};
  }
  Predicate predicate{form->test, std::move(operands)};
  return form->negated ? Negated(std::move(predicate)) : predicate;
}

Predicate Literals::ToPredicate(const Expression& expression, Compared compared) const {
  if (!IsTraversal(expression)) return {Test::kWithin, {Operand(expression, compared)}};
  std::span calls(expression.calls);
  if (calls[0].name == "P" || calls[0].name == "TextP")
    calls = calls.subspan(calls.size() > 1 ? 1 : 0);
  Predicate predicate = Comparison(calls[0], compared);
  for (const parser::Call& call : calls.subspan(1)) {
    if (call.name == "negate" && call.arguments.empty()) {
      predicate = Negated(std::move(predicate));
      continue;
    }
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
