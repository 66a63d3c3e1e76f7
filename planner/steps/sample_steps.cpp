// The standard steps that choose by chance.

#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

void BindSample(Binder& binder, const Step& step) {
  const Value given = binder.literals().Scalar(*step.arguments[0]);
  const auto* count = given.If<std::int64_t>();
  if (count == nullptr || *count < 0) {
    binder.literals().Fail(step.arguments[0]->span,
                           "sample() takes a whole number from 0; for a share, write coin(0.1)");
  }
  if (step.is_local) {
    if (!step.bys.empty())
      binder.literals().Fail(step.bys[0]->span, "sample(local) takes no by(); unfold() first");
    return binder.Add(ListFunction{ListFunction::Kind::kSample,
                                   {.kind = Selector::Kind::kConstant, .constant = given}},
                      kUnknownStream);
  }
  const Selector equal_weights{.kind = Selector::Kind::kConstant, .constant = 1.0};
  binder.Add(Sample{static_cast<std::uint64_t>(*count),
                    step.bys.empty() ? equal_weights : binder.OnlyBy(step)});
}

void BindCoin(Binder& binder, const Step& step) {
  const Value given = binder.literals().Scalar(*step.arguments[0]);
  if (!IsNumber(given.type()) || IsNaN(given) || given.AsNumber() < 0 || given.AsNumber() > 1) {
    binder.literals().Fail(step.arguments[0]->span,
                           "coin() takes a probability from 0 to 1, as in coin(0.1)");
  }
  binder.Add(Has{{Selector::Kind::kRandom}, Predicate{Predicate::Test::kBelow, {given}}});
}

}  // namespace

std::span<const StepInfo> SampleSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "sample",
       .bind = BindSample,
       .description = {"n|local, n",
                       "`n` of them, drawn at random and kept in their order. One `by()` gives "
                       "each a weight.",
                       "g.locations().sample(3).by(inE().count())"},
       .least_arguments = 1,
       .most_arguments = 1,
       .most_bys = 1,
       .takes_scope = true},
      {.name = "coin",
       .bind = BindCoin,
       .description = {"probability", "Keeps each traverser with that probability.",
                       "g.objects().coin(0.01)"},
       .least_arguments = 1,
       .most_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
