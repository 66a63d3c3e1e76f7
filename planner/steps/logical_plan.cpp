#include "planner/steps/logical_plan.h"

#include <algorithm>

#include "base/text.h"
#include "model/limits.h"
#include "planner/steps/binder.h"
#include "planner/steps/edge_tests.h"
#include "planner/steps/endings.h"

namespace pastdb::planner {
namespace {

using parser::Call;
using parser::Expression;

void SetOption(std::string_view name, parser::Span span, const Expression& value,
               const Literals& literals, SourceOptions& source) {
  const bool open = value.literal.type() == Type::kNull;
  if (name == "from") {
    source.window.from = open ? kStartOfTime : literals.Time(value).micros;
  } else if (name == "to") {
    source.window.to = open ? kEndOfTime : literals.Time(value).micros;
  } else if (name == "partitions") {
    const auto* found = std::ranges::find(kPartitionsNames, literals.Text(value));
    if (found == kPartitionsNames.end())
      literals.Fail(value.span, "partitions are 'KT', 'ST' or 'KT+ST'");
    source.forced = static_cast<Partitions>(found - kPartitionsNames.begin());
  } else if (name == "evaluationTimeout") {
    constexpr Micros kMillisecond = kSecond / 1000;
    const auto* millis = value.literal.If<std::int64_t>();
    if (millis == nullptr || *millis < 0)
      literals.Fail(value.span,
                    "evaluationTimeout is a whole number of milliseconds, or 0 for none");
    source.run_options.timeout.reset();
    if (*millis > 0 && *millis < limits::kTimeout / kMillisecond)
      source.run_options.timeout = *millis * kMillisecond;
  } else if (name == "materializeProperties") {
    const std::string which = literals.Text(value);
    if (which != "all" && which != "tokens")
      literals.Fail(value.span, "materializeProperties is 'all' or 'tokens'");
    source.run_options.only_references = which == "tokens";
  } else {
    const std::vector<std::string_view>& options = OptionsStep().parameters;
    const std::vector<std::string> names(options.begin(), options.end());
    literals.Fail(span, "g.with() has no option {}, only {}{}", Quoted(name), QuotedList(names),
                  Suggestion(name, names));
  }
}

void BindDuring(const Call& call, const Literals& literals, SourceOptions& source) {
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
    literals.Fail(call.span,
                  "during() takes from and to, with null for an open end, as in "
                  "g.during('2024-03', null)");
  }
  for (std::size_t i = 0; i < given.size(); ++i)
    SetOption(name_of(i), call.span, given[i].value, literals, source);
}

// g.call() is how Gremlin's drivers ask what a database adds.
bool ListsServices(std::span<const Call> calls) {
  return calls[0].name == "call" && calls[0].has_brackets && calls[0].arguments.empty();
}

Bound BindTraversal(std::span<const Call> calls, Scope& scope) {
  if (!ListsServices(calls)) return Binder(scope, {}).Bind(calls);
  Inject names;
  for (const StepInfo& step : AddedSteps()) names.values.emplace_back(std::string(step.name));
  Binder binder(scope, {});
  binder.Add(std::move(names), {Stream::Kind::kScalars});
  return std::move(binder).Bind(calls.subspan(1));
}

}  // namespace

QueryParts PartsOf(const Expression& query, const Literals& literals) {
  const std::vector<Call>& calls = query.calls;
  if (calls.empty() || calls[0].name != "g" || calls[0].has_brackets) {
    literals.Fail(calls.empty() ? query.span : calls[0].span,
                  "a query starts with g, as in g.objects().limit(10)");
  }
  const auto first_step = std::find_if(calls.begin() + 1, calls.end(), [](const Call& call) {
    return call.name != "during" && call.name != "with" && !HidesEdges(call);
  });
  return {{calls.begin() + 1, first_step}, {first_step, calls.end()}};
}

SourceOptions BindOptions(std::span<const Call> calls, const Literals& literals) {
  SourceOptions source;
  for (const Call& call : calls) {
    if (call.name == "during") {
      BindDuring(call, literals, source);
    } else if (call.arguments.size() != 2) {
      literals.Fail(call.span, "give a name and a value, as in g.with('partitions', 'KT')");
    } else {
      const Expression& name = call.arguments[0].value;
      SetOption(literals.Text(name), name.span, call.arguments[1].value, literals, source);
    }
  }
  if (source.window.from > source.window.to) {
    literals.Fail(calls.back().span, "from ({}) is after to ({}); give the earlier time first",
                  FormatTime(source.window.from), FormatTime(source.window.to));
  }
  return source;
}

LogicalPlan BindSteps(std::span<const Call> calls, parser::Span query, const Literals& literals,
                      const Schema& schema) {
  const std::span hiding(calls.begin(), std::ranges::find_if_not(calls, HidesEdges));
  calls = calls.subspan(hiding.size());
  const Ending ending = TakeEnding(calls, literals);
  if (calls.empty()) literals.Fail(query, "go on with objects(), locations(), V() or E()");
  Scope scope{literals, schema};
  std::vector<EdgeTest> only = BindOnly(hiding, scope);
  Bound steps = BindTraversal(calls, scope);
  steps.pipeline.insert(steps.pipeline.end(), ending.nodes.begin(), ending.nodes.end());
  return {
      std::move(steps.pipeline), ending.mode,     steps.stream.Headings(), std::move(scope.notices),
      std::move(scope.slots),    scope.operators, std::move(only)};
}

}  // namespace pastdb::planner
