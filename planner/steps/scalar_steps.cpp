// The standard steps for arithmetic, times and conversions.

#include "planner/steps/scalar_steps.h"

#include <array>

#include "base/text.h"
#include "parser/formula.h"
#include "parser/span_error.h"

namespace pastdb::planner {
namespace {

using parser::Expression;

// Where a part of a text argument is in the query. If the text has escapes, or comes from a
// parameter, that is all of the argument.
parser::Span SpanInText(const Expression& text, parser::Span part) {
  const auto [begin, end] = text.span;
  if (!text.parameter.empty() || end - begin != text.literal.As<std::string>().size() + 2)
    return text.span;
  return {begin + 1 + part.begin, begin + 1 + part.end};
}

void RequireVariable(Binder& binder, const std::string& name, parser::Span span) {
  const Stream& stream = binder.stream();
  std::optional<std::vector<std::string>> known = FieldNamesOf(stream);
  if (!known || std::ranges::count(*known, name) > 0 || MayBeInScope(binder.scope(), name)) return;
  for (const auto& [label, labelled] : binder.scope().labels) known->push_back(label);
  std::string cure = Suggestion(name, *known);
  if (stream.kind == Stream::Kind::kEdges || stream.HasVertices()) {
    cure = fmt::format("; for a property, write _ in its place, and add by({})", Quoted(name));
  } else if (cure.empty()) {
    known->emplace_back("_");
    cure = ", only " + QuotedList(*known);
  }
  binder.literals().Fail(span, "math() has no variable {} here{}", Quoted(name), cure);
}

// `by` is null if the step has no by().
Selector MathVariable(Binder& binder, const std::string& name, parser::Span span,
                      const parser::Call* by) {
  if (name == "_") {
    if (by != nullptr) return binder.By(by->arguments);
    const Stream::Kind kind = binder.stream().kind;
    if (kind == Stream::Kind::kScalars || kind == Stream::Kind::kUnknown) return {};
    binder.literals().Fail(
        span, "math() works on numbers, but _ stands for {} here; add {}", NameOf(kind),
        kind == Stream::Kind::kTimes ? "by(asNumber()) for milliseconds" : "a by() with a name");
  }
  RequireVariable(binder, name, span);
  Selector inside = by == nullptr ? Selector() : binder.ByOfUnknown(*by);
  if (!HasOwnField(binder.stream(), name)) return Labelled(name, std::move(inside));
  Selector field{Selector::Kind::kProperty, name};
  if (by != nullptr) return FirstResultOf({{Pick{std::move(field)}}, {Pick{std::move(inside)}}});
  if (binder.stream().TypeOf(name) == Type::kTime) {
    binder.literals().Fail(
        span, "math() works on numbers, but {} is a time; add by(asNumber()) for milliseconds",
        Quoted(name));
  }
  return field;
}

void BindMath(Binder& binder, const Step& step) {
  const Expression& text = *step.arguments[0];
  const Stream& stream = binder.stream();
  Math math{.formula = binder.literals().Text(text),
            .skips_nulls = stream.kind == Stream::Kind::kRows && !stream.fields.empty()};
  parser::Formula formula;
  try {
    formula = parser::ParseFormula(math.formula);
  } catch (const parser::SpanError& error) {
    binder.literals().Fail(SpanInText(text, error.span()), "{}", error.what());
  }
  for (const auto& [name, span] : formula.variables) {
    const parser::Call* by =
        step.bys.empty() ? nullptr : step.bys[math.bys.size() % step.bys.size()];
    math.bys.push_back(MathVariable(binder, name, SpanInText(text, span), by));
  }
  binder.Add(std::move(math), {Stream::Kind::kScalars});
}

void BindDateAdd(Binder& binder, const Step& step) {
  struct DateUnit {
    std::string_view name;
    Micros length;
  };
  static constexpr auto kUnits = std::to_array<DateUnit>(
      {{"second", kSecond}, {"minute", kMinute}, {"hour", kHour}, {"day", kDay}});
  const Expression& named = *step.arguments[0];
  const auto* text = named.literal.If<std::string>();
  const std::string_view name =
      text != nullptr ? std::string_view(*text) : TokenOf(named, "DT").value_or("");
  const auto* unit = std::ranges::find(kUnits, name, &DateUnit::name);
  if (unit == kUnits.end())
    binder.literals().Fail(named.span, "dateAdd() takes DT.second, DT.minute, DT.hour or DT.day");

  const Value given = binder.literals().Scalar(*step.arguments[1]);
  const auto* count = given.If<std::int64_t>();
  const std::int64_t most = (kEndOfTime - kStartOfTime) / unit->length;
  if (count == nullptr || *count > most || *count < -most) {
    binder.literals().Fail(step.arguments[1]->span,
                           "dateAdd() takes a whole number of {}s, of under 10,000 years", name);
  }
  AddCompute(binder, step, Compute::Function::kDateAdd, {Value(*count * unit->length)});
}

void BindDateDiff(Binder& binder, const Step& step) {
  const Expression& given = *step.arguments[0];
  Selector other{.kind = Selector::Kind::kConstant, .constant = Null{}};
  if (IsTraversal(given)) {
    other = ArgumentTraversal(binder, given);
  } else if (given.literal.type() != Type::kNull) {
    other.constant = binder.literals().Time(given);
  }
  AddCompute(binder, step, Compute::Function::kDateDiff, {}, {std::move(other)});
}

void BindAsNumber(Binder& binder, const Step& step) {
  const GType& type =
      step.arguments.empty() ? GTypeNamed("NUMBER") : binder.literals().ToGType(*step.arguments[0]);
  if (!type.IsNumeric()) {
    binder.literals().Fail(step.arguments[0]->span,
                           "asNumber() takes a type of number, such as GType.LONG or GType.DOUBLE");
  }
  AddCompute(binder, step, Compute::Function::kAsNumber, {Value(std::string(type.name))});
}

}  // namespace

std::span<const StepInfo> ScalarSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "math",
       .bind = BindMath,
       .description =
           {"formula",
            "The formula's value, as a double. It has `+ - * / % ^`, brackets, and `abs`, `acos`, "
            "`asin`, `atan`, `cbrt`, `ceil`, `cos`, `cosh`, `exp`, `floor`, `log`, `log10`, "
            "`log2`, `signum`, `sin`, `sinh`, `sqrt`, `tan` and `tanh`. The variable `_` is the "
            "traverser, and any other is what `select` gives for that name. Each variable takes "
            "the next `by()`. Dividing by 0 is an error.",
            "g.objects('42').clones().math('distance / 1000')"},
       .least_arguments = 1,
       .most_arguments = 1,
       .most_bys = kMany},
      {.name = "dateAdd",
       .bind = BindDateAdd,
       .description = {"unit, n",
                       "A time plus `n` of `DT.second`, `DT.minute`, `DT.hour` or `DT.day`. A day "
                       "is 24 hours.",
                       "g.objects('42').outE().values('time').dateAdd(DT.hour, -2)"},
       .least_arguments = 2,
       .most_arguments = 2},
      {.name = "dateDiff",
       .bind = BindDateDiff,
       .description = {"time|traversal",
                       "The whole milliseconds from that time, or the traversal's first result, to "
                       "the traverser's. `datetime()` is the time at which the query starts.",
                       "g.objects('42').outE().values('time').dateDiff(datetime('2024-01-01'))"},
       .operands = Operands::kTimes,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "asDate",
       .bind = BindCompute<Compute::Function::kAsDate>,
       .description = {"", "The time that ISO text or an integer of milliseconds since 1970 gives.",
                       "g.inject('2024-03-01T08:30:00+01:00').asDate()"}},
      {.name = "asString",
       .bind = BindCompute<Compute::Function::kAsString>,
       .description = {"|local",
                       "Any value but null as text, as Java prints it: `1.0E7`, "
                       "`2024-03-01T08:30Z`, `[a, b]` or `v[object:42]`.",
                       "g.locations().values('lat').asString()"},
       .takes_scope = true},
      {.name = "asNumber",
       .bind = BindAsNumber,
       .description =
           {"|type",
            "The number that text spells, or a time's milliseconds since 1970. As in Java, `0x1F` "
            "is hexadecimal and `017` octal. A whole `type`, such as `GType.LONG`, cuts off the "
            "fraction, and fails if the number does not fit.",
            "g.locations().values('lat').asNumber(GType.INT)"},
       .most_arguments = 1},
      {.name = "asBool",
       .bind = BindCompute<Compute::Function::kAsBool>,
       .description = {"",
                       "The boolean that `true` or `false` spells, in any case, or whether a "
                       "number is neither 0 nor NaN.",
                       "g.objects('42').outE().count().asBool()"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
