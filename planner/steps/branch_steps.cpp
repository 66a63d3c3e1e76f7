// The standard steps that send traversers through other traversals.

#include <algorithm>

#include "model/limits.h"
#include "planner/plan/nodes.h"
#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

using parser::Call;
using parser::Expression;
using When = Branch::Option::When;

// Binds the branches of one step, and infers their combined output type.
class Branches {
 public:
  explicit Branches(Binder& binder) : binder_(binder) {}

  Pipeline Bind(const Expression& traversal) {
    Bound bound = binder_.Nested(traversal);
    Include(bound.stream);
    return std::move(bound.pipeline);
  }

  Pipeline Unchanged() {
    Include(binder_.stream());
    return {};
  }

  void Add(Operator op) {
    output_.origin.reset();
    binder_.Add(std::move(op),
                output_.kind == Stream::Kind::kNothingYet ? kUnknownStream : output_);
  }

 private:
  void Include(const Stream& stream) { output_ = Either(output_, stream); }

  Binder& binder_;
  Stream output_;
};

void BindUnion(Binder& binder, const Step& step) {
  binder.EnsureStarted();
  Branches branches(binder);
  Branch all;
  for (const Expression* traversal : step.arguments)
    all.options.push_back({branches.Bind(*traversal)});
  branches.Add(std::move(all));
}

template <bool kKeepsLineage, bool kFallsBack = false>
void BindCoalesce(Binder& binder, const Step& step) {
  Branches branches(binder);
  Coalesce first{.keeps_lineage = kKeepsLineage};
  for (const Expression* traversal : step.arguments)
    first.branches.push_back(branches.Bind(*traversal));
  if (kFallsBack) first.branches.push_back(branches.Unchanged());
  branches.Add(std::move(first));
}

Branch::Option ReadOption(Binder& binder, Branches& branches, const Call& call) {
  if (call.arguments.size() != 2) {
    binder.literals().Fail(call.span,
                           "option() takes a test and a traversal, as in option(1, out())");
  }
  const Expression& test = call.arguments[0].value;
  Branch::Option option{branches.Bind(call.arguments[1].value)};
  const auto token = TokenOf(test, "Pick");
  if (token == "none" || token == "unproductive") {
    option.when = token == "none" ? When::kNoneMatches : When::kNothingSelected;
  } else if (token == "any") {
    binder.literals().Fail(test.span, "choose() takes one option only, so it has no Pick.any");
  } else {
    option.test = binder.literals().ToPredicate(test, Literals::Compared::kAnything);
  }
  return option;
}

void BindChoose(Binder& binder, const Step& step) {
  Branches branches(binder);
  Branch choice;
  if (step.arguments.size() == 1) {
    choice.on = binder.ToSelector(*step.arguments[0]);
    for (const Call* option : step.modulators)
      choice.options.push_back(ReadOption(binder, branches, *option));
  } else {
    if (!step.modulators.empty())
      binder.literals().Fail(step.modulators[0]->span,
                             "option() follows a choose() of one argument");
    choice.on = {Selector::Kind::kTraversal, "", binder.Test(*step.arguments[0])};
    choice.on->traversal.push_back({Pick{{.kind = Selector::Kind::kConstant, .constant = true}}});
    choice.options.push_back({branches.Bind(*step.arguments[1]), When::kNoneMatches});
    if (step.arguments.size() == 3)
      choice.options.push_back({branches.Bind(*step.arguments[2]), When::kNothingSelected});
  }
  for (const When when : {When::kNoneMatches, When::kNothingSelected}) {
    if (std::ranges::count(choice.options, when, &Branch::Option::when) == 0)
      choice.options.push_back({branches.Unchanged(), when});
  }
  branches.Add(std::move(choice));
}

Selector CountOfLoops(Scope& scope, std::size_t depth) {
  scope.loops[depth].is_counted = true;
  return {Selector::Kind::kLoops, LoopsLabel(depth)};
}

void BindLoops(Binder& binder, const Step& step) {
  Scope& scope = binder.scope();
  std::size_t depth = scope.loops.size();
  if (!step.arguments.empty()) {
    const std::string name = binder.literals().Label(*step.arguments[0]);
    while (depth > 0 && scope.loops[depth - 1].name != name) --depth;
    if (depth == 0) {
      binder.literals().Fail(step.span,
                             "no repeat() around this has that name; give it one, as in "
                             "repeat('walk', both())");
    }
  }
  binder.Add(
      Pick{depth == 0 ? Selector{.kind = Selector::Kind::kConstant, .constant = std::int64_t{0}}
                      : CountOfLoops(scope, depth - 1)},
      {Stream::Kind::kScalars});
}

std::int64_t ReadTimes(const Literals& literals, const Call& call) {
  const auto* times =
      call.arguments.size() == 1 ? call.arguments[0].value.literal.If<std::int64_t>() : nullptr;
  if (times == nullptr || *times < 0)
    literals.Fail(call.span, "times() takes a whole number from 0");
  return *times;
}

void ReadCondition(Scope& scope, const Step& step, const Call& call, Repeat& repeat) {
  auto& condition = call.name == "emit" ? repeat.emit : repeat.until;
  if (condition)
    scope.literals.Fail(call.span, "repeat() takes one emit(), and one until() or times()");
  condition = {.comes_first = call.span.begin < step.span.begin};
  if (call.name == "times") {
    condition->test.push_back(
        {Has{CountOfLoops(scope, scope.loops.size() - 1),
             Predicate{Predicate::Test::kAtLeast, {ReadTimes(scope.literals, call)}}}});
  } else if (call.arguments.size() == 1) {
    condition->test = Binder(scope, kUnknownStream).Test(call.arguments[0].value);
  } else if (call.name == "until" || !call.arguments.empty()) {
    scope.literals.Fail(call.span, "{}() takes one traversal or predicate", call.name);
  }
}

// Unrolls a repeat(). An unrolled body streams, so a later limit() stops it early.
bool Unroll(Binder& binder, const Step& step, const Bound& body) {
  constexpr std::int64_t kMostNodes = 64;
  if (step.modulators.size() != 1 || step.modulators[0]->name != "times" ||
      binder.scope().loops.back().is_counted || !AreRowWise(body.pipeline) ||
      AnyWrites(body.pipeline) || std::ranges::any_of(body.pipeline, Accumulates)) {
    return false;
  }
  const std::int64_t times = ReadTimes(binder.literals(), *step.modulators[0]);
  if (times == 0 || binder.scope().operators > limits::kQuerySteps ||
      times > kMostNodes / std::max<std::int64_t>(std::ssize(body.pipeline), 1))
    return false;
  for (std::int64_t i = 0; i < times; ++i) binder.AddAll(body.pipeline, body.stream);
  return true;
}

void BindRepeat(Binder& binder, const Step& step) {
  Scope& scope = binder.scope();
  scope.loops.push_back(
      {step.arguments.size() == 2 ? binder.literals().Label(*step.arguments[0]) : ""});
  Bound body = binder.Nested(*step.arguments.back(), kUnknownStream);
  if (!Unroll(binder, step, body)) {
    Repeat repeat{.body = std::move(body.pipeline),
                  .loops_label = LoopsLabel(scope.loops.size() - 1)};
    for (const Call* condition : step.modulators) ReadCondition(scope, step, *condition, repeat);
    binder.Add(std::move(repeat), Either(binder.stream(), body.stream));
  }
  scope.loops.pop_back();
}

}  // namespace

std::span<const StepInfo> BranchSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "union",
       .bind = BindUnion,
       .description = {"traversal…", "The results of all the traversals.",
                       "g.objects('42').outE().values('time').union(min(), max())"},
       .place = Place::kAnywhere,
       .operands = Operands::kTraversal,
       .most_arguments = kMany},
      {.name = "coalesce",
       .bind = BindCoalesce<false>,
       .description = {"traversal…", "For each traverser, the results of the first that has any.",
                       "g.locations().coalesce(values('lat'), constant('unknown'))"},
       .operands = Operands::kTraversal,
       .most_arguments = kMany},
      {.name = "optional",
       .bind = BindCoalesce<true, true>,
       .description = {"traversal", "Its results, or if there are none, the traverser itself.",
                       "g.V('object:42').optional(out())"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "local",
       .bind = BindCoalesce<true>,
       .description = {"traversal", "Runs it for each traverser alone.",
                       "g.objects().local(outE().limit(2))"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "flatMap",
       .bind = BindCoalesce<false>,
       .description = {"traversal", "Likewise, but only its results go into the path.",
                       "g.objects('42').flatMap(out().in()).limit(3).path()"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "choose",
       .bind = BindChoose,
       .description = {"test, then|test, then, else|traversal",
                       "Sends each traverser one way, by a traversal or predicate, or to the "
                       "`option()` that the traversal's result fits. Others stay as they are.",
                       "g.V().choose(hasLabel('object'), values('key'), values('lat'))"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 3,
       .modulators = {"option"}},
      {.name = "option",
       .description =
           {"test, traversal|onCreate, map|onMatch, map",
            "One way of a `choose()`, whose test is a value, a predicate, `Pick.none` or "
            "`Pick.unproductive`. Or the properties that a `mergeV()` sets.",
            "g.V().choose(label()).option('object', out()).option(Pick.none, id())"},
       .place = Place::kModulator,
       .operands = Operands::kTraversal},
      {.name = "repeat",
       .bind = BindRepeat,
       .description = {"traversal|name, traversal",
                       "Runs it on its own results, all traversers in step. `times`, `until` and "
                       "`emit` test after each loop, or written before it, before each.",
                       "g.objects('42').repeat(both().dedup()).emit().times(3).count()"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 2,
       .modulators = {"times", "until", "emit"}},
      {.name = "times",
       .description = {"n", "Ends a `repeat()` after `n` loops.",
                       "g.objects('42').repeat(both()).times(2).count()"},
       .place = Place::kModulator},
      {.name = "until",
       .description = {"test", "A traverser that passes leaves the `repeat()`.",
                       "g.objects('42').repeat(both().dedup()).until(has('key', '77')).path()"},
       .place = Place::kModulator,
       .operands = Operands::kTraversal},
      {.name = "emit",
       .description = {"|test", "A traverser that passes is a result, and also goes on.",
                       "g.objects('42').emit().repeat(both()).times(2).dedup()"},
       .place = Place::kModulator,
       .operands = Operands::kTraversal},
      {.name = "loops",
       .bind = BindLoops,
       .description = {"|name", "How many loops of the `repeat()` are done.",
                       "g.objects('42').repeat(both()).until(loops().is(2)).count()"},
       .most_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
