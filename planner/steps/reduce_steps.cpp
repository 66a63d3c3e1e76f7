// The standard steps that need their whole input.

#include <utility>

#include "parser/printer.h"
#include "planner/steps/binder.h"
#include "planner/steps/collection_steps.h"
#include "planner/steps/effect_steps.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;

void AddReducer(Binder& binder, const Step& step, Operator op) {
  if (step.is_local) return AddOverItems(binder, {{std::move(op)}}, {Kind::kScalars});
  binder.Add(std::move(op), {Kind::kScalars});
}

void BindCount(Binder& binder, const Step& step) { AddReducer(binder, step, Count{}); }

template <Total::Function kFunction>
void BindTotal(Binder& binder, const Step& step) {
  if (!step.is_local) binder.Require(step, {Kind::kScalars});
  AddReducer(binder, step, Total{kFunction});
}

void BindFold(Binder& binder, const Step& /*step*/) { binder.Add(Fold{}, kUnknownStream); }

void AddGroupCount(Binder& binder, const Step& step, Selector by) {
  if (step.arguments.empty()) return binder.Add(GroupCount{std::move(by)}, {Kind::kMaps});
  AddAccumulate(binder, step, {.by = std::move(by), .reducer = {{GroupCount{}}}, .empty = Map()},
                "groupCount()");
}

void BindGroupCount(Binder& binder, const Step& step) {
  AddGroupCount(binder, step, binder.OnlyBy(step));
}

void AddNamedGroup(Binder& binder, const Step& step, Group group) {
  std::string recipe = "group()";
  if (step.bys.size() == 2 && !step.bys[1]->arguments.empty()) {
    parser::Expression value = step.bys[1]->arguments[0].value;
    if (value.calls.size() > 1 && value.calls[0].name == "__")
      value.calls.erase(value.calls.begin());
    recipe += fmt::format(" of {}", parser::Print(value));
  }
  Accumulate members{
      .by = std::exchange(group.by, {Selector::Kind::kGroup}), .empty = Map(), .by_is_key = true};
  members.reducer.push_back({std::move(group)});
  AddAccumulate(binder, step, std::move(members), recipe);
}

void BindGroup(Binder& binder, const Step& step) {
  Group group{binder.OnlyBy(step)};
  Selector value = step.bys.size() < 2 ? Selector() : binder.By(step.bys[1]->arguments);
  if (value.kind == Selector::Kind::kTraversal && !value.traversal.empty()) {
    group.value = std::move(value.traversal);
  } else {
    group.value = {{Pick{std::move(value)}}, {Fold{}}};
  }
  if (group.value.size() == 1 && group.value[0].Is<Count>())
    return AddGroupCount(binder, step, std::move(group.by));
  if (!step.arguments.empty()) return AddNamedGroup(binder, step, std::move(group));
  binder.Add(std::move(group), {Kind::kMaps});
}

void BindOrder(Binder& binder, const Step& step) {
  Binder of_items(binder.scope(), kUnknownStream);
  Sort sort;
  for (const parser::Call* by : step.bys) {
    std::span arguments(by->arguments);
    const auto direction =
        arguments.empty() ? std::nullopt : TokenOf(arguments.back().value, "Order");
    if (direction == "asc" || direction == "desc" || direction == "shuffle")
      arguments = arguments.first(arguments.size() - 1);
    sort.bys.push_back((step.is_local ? of_items : binder).By(arguments));
    if (direction == "shuffle") sort.bys.back() = {Selector::Kind::kRandom};
    sort.descending.push_back(direction == "desc" ? 1 : 0);
  }
  if (sort.bys.empty()) sort = {{Selector()}, {0}};
  step.is_local ? AddRearrange(binder, std::move(sort), false) : binder.Add(std::move(sort));
}

}  // namespace

std::span<const StepInfo> ReduceSteps() {
  using Function = Total::Function;
  static const std::vector<StepInfo> kSteps{
      {.name = "count",
       .bind = BindCount,
       .description = {"|local", "How many there are.", "g.objects().count()"},
       .takes_scope = true},
      {.name = "sum",
       .bind = BindTotal<Function::kSum>,
       .description = {"|local",
                       "The sum of numbers. Like the next three, it gives nothing for nothing.",
                       "g.objects('42').similar().select('score').sum()"},
       .takes_scope = true},
      {.name = "mean",
       .bind = BindTotal<Function::kMean>,
       .description = {"|local", "The mean of numbers.", "g.locations().values('lat').mean()"},
       .takes_scope = true},
      {.name = "min",
       .bind = BindTotal<Function::kMin>,
       .description = {"|local", "The least of some numbers, times or texts.",
                       "g.objects('42').outE().values('time').min()"},
       .takes_scope = true},
      {.name = "max",
       .bind = BindTotal<Function::kMax>,
       .description = {"|local", "The greatest of them.",
                       "g.objects('42').outE().values('time').max()"},
       .takes_scope = true},
      {.name = "fold",
       .bind = BindFold,
       .description = {"", "One list of all.", "g.objects('42').out().dedup().fold()"}},
      {.name = "group",
       .bind = BindGroup,
       .description = {"|name",
                       "One map, sorted by key. A first `by()` gives the keys, and a second what "
                       "to make of each group. With a name, the map is a side effect, and the "
                       "traversers go on.",
                       "g.objects('42').outE().group().by(inV()).by(values('time').max())"},
       .most_arguments = 1,
       .most_bys = 2},
      {.name = "groupCount",
       .bind = BindGroupCount,
       .description = {"|name",
                       "One map of how often each value comes, sorted by key. Takes one `by()`, "
                       "and a name as `group` does.",
                       "g.objects('42').out().groupCount().by('key')"},
       .most_arguments = 1,
       .most_bys = 1},
      {.name = "order",
       .bind = BindOrder,
       .description = {"|local",
                       "Sorts, and is stable. Takes any number of `by()`, each with `asc`, `desc` "
                       "or `shuffle`.",
                       "g.objects().order().by(outE().count(), desc)"},
       .most_bys = kMany,
       .takes_scope = true},
  };
  return kSteps;
}

}  // namespace pastdb::planner
