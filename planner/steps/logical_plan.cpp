#include "planner/steps/logical_plan.h"

#include <algorithm>

#include "base/text.h"
#include "model/limits.h"
#include "planner/steps/binder.h"
#include "planner/steps/endings.h"

namespace pastdb::planner {
namespace {

using parser::Call;
using parser::Expression;

void SetOption(std::string_view name, parser::Span span, const Expression& value, Scope& scope,
               LogicalPlan& plan) {
  const Literals& literals = scope.literals;
  const bool open = value.literal.type() == Type::kNull;
  if (name == "from") {
    scope.window.from = open ? kStartOfTime : literals.Time(value).micros;
  } else if (name == "to") {
    scope.window.to = open ? kEndOfTime : literals.Time(value).micros;
  } else if (name == "partitions") {
    const auto* found = std::ranges::find(kPartitionsNames, literals.Text(value));
    if (found == kPartitionsNames.end())
      literals.Fail(value.span, "partitions are 'KT', 'ST' or 'KT+ST'");
    plan.forced = static_cast<Partitions>(found - kPartitionsNames.begin());
  } else if (name == "evaluationTimeout") {
    constexpr Micros kMillisecond = kSecond / 1000;
    const auto* millis = value.literal.If<std::int64_t>();
    if (millis == nullptr || *millis < 0)
      literals.Fail(value.span,
                    "evaluationTimeout is a whole number of milliseconds, or 0 for none");
    plan.wishes.timeout.reset();
    if (*millis > 0 && *millis < limits::kTimeout / kMillisecond)
      plan.wishes.timeout = *millis * kMillisecond;
  } else if (name == "materializeProperties") {
    const std::string which = literals.Text(value);
    if (which != "all" && which != "tokens")
      literals.Fail(value.span, "materializeProperties is 'all' or 'tokens'");
    plan.wishes.only_references = which == "tokens";
  } else {
    const std::vector<std::string_view>& options = OptionsStep().parameters;
    const std::vector<std::string> names(options.begin(), options.end());
    literals.Fail(span, "g.with() has no option {}, only {}{}", Quoted(name), QuotedList(names),
                  Suggestion(name, names));
  }
}

void BindDuring(const Call& call, Scope& scope, LogicalPlan& plan) {
  const std::vector<parser::Argument>& given = call.arguments;
  const auto name_of = [&](std::size_t i) -> std::string {
    if (given[i].is_named) return given[i].name;
    return i == 0 ? "from" : "to";
  };
  bool valid =
      given.size() == 2 ? name_of(0) != name_of(1) : given.size() == 1 && given[0].is_named;
  for (std::size_t i = 0; i < given.size(); ++i)
    valid &= name_of(i) == "from" || name_of(i) == "to";
  if (!valid) {
    scope.literals.Fail(call.span,
                        "during() takes from and to, with null for an open end, as in "
                        "g.during('2024-03', null)");
  }
  for (std::size_t i = 0; i < given.size(); ++i)
    SetOption(name_of(i), call.span, given[i].value, scope, plan);
}

// Consumes the calls that configure g.
void BindOptions(std::span<const Call>& calls, Scope& scope, LogicalPlan& plan) {
  parser::Span last;
  for (; !calls.empty() && (calls[0].name == "during" || calls[0].name == "with");
       calls = calls.subspan(1)) {
    const Call& call = calls[0];
    last = call.span;
    if (call.name == "during") {
      BindDuring(call, scope, plan);
    } else if (call.arguments.size() != 2) {
      scope.literals.Fail(call.span, "give a name and a value, as in g.with('partitions', 'KT')");
    } else {
      const Expression& name = call.arguments[0].value;
      SetOption(scope.literals.Text(name), name.span, call.arguments[1].value, scope, plan);
    }
  }
  if (scope.window.from > scope.window.to) {
    scope.literals.Fail(last, "from ({}) is after to ({}); give the earlier time first",
                        FormatTime(scope.window.from), FormatTime(scope.window.to));
  }
}

// g.call() is how Gremlin's drivers ask what a database adds.
bool ListsServices(std::span<const Call> calls) {
  return calls[0].name == "call" && calls[0].has_brackets && calls[0].arguments.empty();
}

Bound BindSteps(std::span<const Call> calls, Scope& scope) {
  if (!ListsServices(calls)) return Binder(scope, {}).Bind(calls);
  Inject names;
  for (const StepInfo& step : AddedSteps()) names.values.emplace_back(std::string(step.name));
  Binder binder(scope, {});
  binder.Add(std::move(names), {Stream::Kind::kScalars});
  return std::move(binder).Bind(calls.subspan(1));
}

}  // namespace

LogicalPlan BindQuery(const Expression& query, std::string_view text,
                      const storage::Statistics& statistics) {
  Scope scope{Literals(text), statistics};
  std::span calls(query.calls);
  if (calls.empty() || calls[0].name != "g" || calls[0].has_brackets) {
    scope.literals.Fail(calls.empty() ? query.span : calls[0].span,
                        "a query starts with g, as in g.objects().limit(10)");
  }
  calls = calls.subspan(1);
  LogicalPlan plan;
  BindOptions(calls, scope, plan);
  const Ending ending = TakeEnding(calls, scope.literals);
  plan.mode = ending.mode;
  if (calls.empty())
    scope.literals.Fail(query.span, "go on with objects(), locations(), V() or E()");
  Bound steps = BindSteps(calls, scope);
  plan.pipeline = std::move(steps.pipeline);
  plan.headings = steps.stream.Headings();
  plan.pipeline.insert(plan.pipeline.end(), ending.nodes.begin(), ending.nodes.end());
  plan.notices = std::move(scope.notices);
  return plan;
}

}  // namespace pastdb::planner
