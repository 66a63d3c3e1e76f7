// The standard steps that fill and read side effects.

#include "planner/steps/effect_steps.h"

#include <algorithm>

#include "base/text.h"
#include "planner/plan/nodes.h"

namespace pastdb::planner {
namespace {

// Later steps look the name up as they would a label.
Scope::SideEffect& Declared(Scope& scope, const std::string& name) {
  scope.labels[name] = kUnknownStream;
  return scope.side_effects[name];
}

bool CanStartFrom(const Value& given, const Value& empty) {
  return given.type() == Type::kAbsent || given == empty ||
         (given.IfItems() != nullptr && empty.IfItems() != nullptr);
}

void BindWithSideEffect(Binder& binder, const Step& step) {
  const Literals& literals = binder.literals();
  if (binder.stream().kind != Stream::Kind::kNothingYet) {
    literals.Fail(step.span, "withSideEffect() goes before the first step, as in {}",
                  step.info->description.example);
  }
  std::string name = literals.Label(*step.arguments[0]);
  Value initial = literals.Constant(*step.arguments[1]);
  Declared(binder.scope(), name).given = initial;
  binder.Add(Declare{{{std::move(name), std::move(initial)}}});
}

void BindAggregate(Binder& binder, const Step& step) {
  const parser::Expression& name = *step.arguments[0];
  if (step.arguments.size() > 1) {
    binder.literals().Fail(name.span,
                           "aggregate() takes only a name; for aggregate(local, 'x'), write "
                           "local(aggregate('x'))");
  }
  Accumulate list{.by = binder.OnlyBy(step), .reducer = {{Fold{}}}, .empty = List()};
  if (Declared(binder.scope(), binder.literals().Label(name)).given.type() == Type::kSet)
    list.reducer.push_back({ListFunction{ListFunction::Kind::kToSet}});
  AddAccumulate(binder, step, std::move(list), "aggregate()");
}

void BindCap(Binder& binder, const Step& step) {
  Cap cap;
  for (const parser::Expression* argument : step.arguments) {
    std::string name = binder.literals().Text(*argument);
    if (!binder.scope().side_effects.contains(name)) {
      binder.literals().Fail(argument->span,
                             "no earlier step fills the side effect {0}; put aggregate({0}) or "
                             "groupCount({0}) before cap()",
                             Quoted(name));
    }
    if (std::ranges::count(cap.names, name) > 0)
      binder.literals().Fail(argument->span, "cap() takes each name once");
    cap.names.push_back(std::move(name));
  }
  Stream output = kUnknownStream;
  if (cap.names.size() > 1) output = {.kind = Stream::Kind::kRows, .names = cap.names};
  binder.Add(std::move(cap), std::move(output));
}

// A count takes all the results of the traversal, and then always has one itself.
void BindSideEffect(Binder& binder, const Step& step) {
  Exists run{binder.Nested(*step.arguments[0]).pipeline};
  run.traversal.push_back({Count{}});
  binder.Add(std::move(run));
}

}  // namespace

void AddAccumulate(Binder& binder, const Step& step, Accumulate accumulate,
                   std::string_view recipe) {
  const Literals& literals = binder.literals();
  const parser::Expression& name = *step.arguments[0];
  accumulate.name = literals.Label(name);
  Scope::SideEffect& known = Declared(binder.scope(), accumulate.name);
  if (!known.recipe.empty() && known.recipe != recipe) {
    literals.Fail(name.span, "an earlier {} fills {}, and this is {}; choose another name",
                  Printable(known.recipe), Quoted(accumulate.name), Printable(recipe));
  }
  if (!CanStartFrom(known.given, accumulate.empty)) {
    literals.Fail(name.span, "{}() cannot add to the value that withSideEffect() gives {}; give {}",
                  step.info->name, Quoted(accumulate.name),
                  accumulate.empty.IfItems() != nullptr ? "a list or a set" : "it no value");
  }
  if (AnyWrites(accumulate.reducer) || std::ranges::any_of(accumulate.reducer, Accumulates)) {
    literals.Fail(step.span,
                  "the by() that makes the values of {} cannot write or fill a side effect; do "
                  "that in a sideEffect() before {}()",
                  Quoted(accumulate.name), step.info->name);
  }
  known.recipe = recipe;
  binder.Add(std::move(accumulate));
}

std::span<const StepInfo> EffectSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "aggregate",
       .bind = BindAggregate,
       .description = {"name",
                       "Adds every traverser to the list `name`, and then lets them all go on. "
                       "Takes one `by()`.",
                       "g.objects('42').out().aggregate('been').in().out().where(without('been'))"
                       ".dedup()"},
       .least_arguments = 1,
       .most_arguments = 2,
       .most_bys = 1},
      {.name = "cap",
       .bind = BindCap,
       .description = {"name…",
                       "Runs the steps before it to their end, and gives that side effect, or a "
                       "row of several.",
                       "g.objects('42').repeat(both().groupCount('m')).times(3).cap('m')"},
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "sideEffect",
       .bind = BindSideEffect,
       .description = {"traversal",
                       "Runs it to its end for each traverser, and goes on with the traverser.",
                       "g.objects('42').sideEffect(out().aggregate('been')).select('been')"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "withSideEffect",
       .bind = BindWithSideEffect,
       .description = {"name, value",
                       "Goes before the first step, and gives a side effect its value. "
                       "`aggregate()` adds to such a list or set.",
                       "g.withSideEffect('keys', ['42', '77']).objects().where(within('keys'))"
                       ".by('key').by()"},
       .place = Place::kDeclaration,
       .least_arguments = 2,
       .most_arguments = 2},
  };
  return kSteps;
}

}  // namespace pastdb::planner
