#include "planner/steps/steps.h"

#include <algorithm>

#include <fmt/core.h>

namespace pastdb::planner {
namespace {

std::vector<StepInfo> Joined(std::initializer_list<std::span<const StepInfo>> tables) {
  std::vector<StepInfo> steps;
  for (const auto table : tables) steps.insert(steps.end(), table.begin(), table.end());
  return steps;
}

std::span<const StepInfo> AllStepsOnAPlane() {
  static const std::vector<StepInfo> kSteps = [] {
    std::vector<StepInfo> steps = Joined({AllSteps()});
    for (StepInfo& step : steps) {
      if (!step.plane_parameters.empty()) step.parameters = step.plane_parameters;
    }
    return steps;
  }();
  return kSteps;
}

}  // namespace

std::span<const StepInfo> ShapingSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "call",
       .description = {"name, arguments",
                       "The step of that name, with its arguments in a map. `g.call()` lists the "
                       "steps that pastdb adds.",
                       "g.objects('42').call('similar', [time: '10h'])"},
       .place = Place::kAnywhere},
      {.name = "by",
       .description = {"what|what, direction",
                       "Tells the step before it what to go by: a name, `T.id`, `T.label`, `keys`, "
                       "`values` or a traversal. Drops the traversers for which it finds nothing. "
                       "Several take turns. A direction is for `order`.",
                       "g.locations().order().by('lat', desc)"},
       .place = Place::kModulator,
       .operands = Operands::kSelector},
      {.name = "with",
       .description = {"name, value", "Gives the step before it an argument by name.",
                       "g.objects('42').similar().with('distance', '1km')"},
       .place = Place::kModulator},
      {.name = "during",
       .description = {"from, to",
                       "Goes straight after `g`, and hides every edge outside `from <= time < to` "
                       "from the whole query. It takes ISO text down to a bare year, `datetime()`, "
                       "or `null` for an open end.",
                       "g.during('2024', '2025').objects('42').trace()"},
       .place = Place::kOption,
       .operands = Operands::kTimes,
       .parameters = {"from", "to"}},
      {.name = "only",
       .description = {"test",
                       "Goes straight after `g`, and hides every edge that fails the test from the "
                       "whole query. The test may read the edge's time, place and properties, and "
                       "those of its two vertices. Several must all pass.",
                       "g.only(has('confidence', gte(0.8))).objects().clones()"},
       .place = Place::kOption,
       .operands = Operands::kTraversal},
      {.name = "withStrategies",
       .description =
           {"SubgraphStrategy(edges: test)", "Gremlin's own spelling of `only`, for its drivers.",
            "g.withStrategies(SubgraphStrategy(edges: has('confidence', gte(0.8)))).E()"},
       .place = Place::kOption},
      {.name = "with",
       .description =
           {"option, value",
            "Goes straight after `g`. The options are `'from'` and `'to'`, which `during` sets; "
            "`'partitions'`, which forces the plan `'KT'`, `'ST'` or `'KT+ST'`; "
            "`'evaluationTimeout'`, in milliseconds; and for Gremlin's drivers "
            "`'materializeProperties'`. A later setting replaces an earlier one.",
            "g.with('partitions', 'KT').objects('42').similar()"},
       .place = Place::kOption,
       .operands = Operands::kTimes,
       .parameters = {"from", "to", "partitions", "evaluationTimeout", "materializeProperties"}},
      {.name = "explain",
       .description = {"",
                       "One map in place of the results: `partitions`, the `costs` of each "
                       "candidate in rough microseconds, and the `plan`, a list of `{operator, "
                       "detail, estimatedRows, children}`. As a table, it prints as a tree.",
                       "g.objects('42').similar().explain()"},
       .place = Place::kEnd},
      {.name = "profile",
       .description =
           {"",
            "Runs the query, and gives the map of `explain()` with each operator's `rows`, "
            "`bytesRead` and `millis`, summed over all threads, and any `bytesSpilled`. As a "
            "table, it prints as a tree.",
            "g.objects('42').similar().profile()"},
       .place = Place::kEnd},
      {.name = "toList",
       .description =
           {"", "Changes nothing. It is there for queries written for other Gremlin consoles.",
            "g.objects().limit(3).toList()"},
       .place = Place::kEnd},
      {.name = "toSet",
       .description = {"", "The results without repeats.", "g.objects('42').out().toSet()"},
       .place = Place::kEnd},
      {.name = "next",
       .description = {"|n", "The first result, and an error if there is none. Or the first `n`.",
                       "g.objects().next()"},
       .place = Place::kEnd},
      {.name = "hasNext",
       .description = {"", "Whether there is any result.", "g.objects('42').hasNext()"},
       .place = Place::kEnd},
      {.name = "iterate",
       .description = {"", "Runs the query, and gives no results.",
                       "g.objects('42').property('seen', true).iterate()"},
       .place = Place::kEnd},
  };
  return kSteps;
}

std::span<const StepInfo> AddedSteps() {
  static const std::vector<StepInfo> kSteps =
      Joined({PaperSteps(), TraceSteps(), MovementSteps(), MeetingSteps(), PlaceSteps(),
              TimeSteps(), SummarySteps()});
  return kSteps;
}

std::span<const StepInfo> AllSteps() {
  static const std::vector<StepInfo> kSteps =
      Joined({AddedSteps(), MoveSteps(), FilterSteps(), SampleSteps(), ShapeSteps(), ScalarSteps(),
              StringSteps(), ListSteps(), ReduceSteps(), BranchSteps(), EffectSteps(), WriteSteps(),
              ShapingSteps()});
  return kSteps;
}

const StepInfo* FindStep(std::string_view name, Space space) {
  const std::span steps = space == Space::kEarth ? AllSteps() : AllStepsOnAPlane();
  const auto found = std::ranges::find(steps, name, &StepInfo::name);
  return found == steps.end() ? nullptr : &*found;
}

const StepInfo& OptionsStep() {
  return *std::ranges::find_if(AllSteps(), [](const StepInfo& step) {
    return step.name == "with" && step.place == Place::kOption;
  });
}

std::vector<std::string> FormsOf(std::string_view name, const Description& description) {
  std::vector<std::string> forms;
  for (std::size_t begin = 0; begin <= description.arguments.size();) {
    const std::string_view rest = description.arguments.substr(begin);
    const std::string_view arguments = rest.substr(0, rest.find('|'));
    forms.push_back(fmt::format("{}({})", name, arguments));
    begin += arguments.size() + 1;
  }
  return forms;
}

}  // namespace pastdb::planner
