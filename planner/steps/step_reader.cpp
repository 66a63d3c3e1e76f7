#include "planner/steps/step_reader.h"

#include <algorithm>
#include <array>

#include "base/text.h"

namespace pastdb::planner {
namespace {

using parser::Argument;
using parser::Call;
using parser::Expression;

// Real Gremlin steps that pastdb lacks. They must not be reported as typos of other steps.
struct NotOffered {
  std::string_view names;  // Each between spaces.
  std::string_view cure;
};

constexpr auto kStepsNotOffered = std::to_array<NotOffered>({
    {" match ",
     "write the pattern as a walk with as() and where(), as in "
     "g.objects().as('a').out().in().where(neq('a'))"},
    {" sack withSack ",
     "carry the value under a label instead, and compute with math() or with path() and "
     "sum(local)"},
    {" withComputer program pageRank peerPressure connectedComponent shortestPath ",
     "there is no graph computer, so use repeat(), as in "
     "g.objects('42').repeat(both().dedup()).until(has('key', '77')).path()"},
    {" mergeE ", "use coalesce(), with a search for the edge first and addE() second"},
    {" store ", "write local(aggregate('x'))"},
    {" subgraph ", "collect the edges with aggregate(), or hide the others with g.only()"},
    {" branch ", "use choose() or union()"},
    {" hasKey hasValue ", "write filter(key().is('name')) or filter(value().is(1))"},
    {" element ", "label the element with as() before properties(), and select() it"},
    {" toE toV ", "use outE(), inE(), outV() or inV()"},
    {" io read write ", "use `pastdb import` or `pastdb export`"},
    {" timeLimit ", "g.with('evaluationTimeout', 500) ends the whole query after 500 ms"},
    {" toBulkSet tryNext ", "end with toList(), or with limit(1)"},
    {" withBulk withPath withoutStrategies ", "leave it out, since the planner decides that"},
    {" fail ", "filter with not() or where(), and look at what is left"},
});

[[noreturn]] void FailMisplaced(const StepInfo& step, parser::Span span, const Literals& literals) {
  switch (step.place) {
    case Place::kOption:
      literals.Fail(span, "{}() goes straight after g, as in {}", step.name,
                    step.description.example);
    case Place::kModulator:
      literals.Fail(span, "{}() must go with a step that takes it, as in {}", step.name,
                    step.description.example);
    case Place::kEnd:
      literals.Fail(span, "{}() must end the query", step.name);
    default:
      literals.Fail(span, "name another step, as in {}", step.description.example);
  }
}

const StepInfo& StepToBind(std::string_view name, parser::Span span, Space space,
                           const Literals& literals) {
  if (const StepInfo* step = FindStep(name, space)) {
    if (step->bind == nullptr) FailMisplaced(*step, span, literals);
    return *step;
  }
  if (name == "tx") {
    literals.Fail(span,
                  "pastdb has no transactions; each query is atomic, so put the writes in one");
  }
  for (const auto& [names, cure] : kStepsNotOffered) {
    if (names.find(fmt::format(" {} ", name)) != std::string_view::npos)
      literals.Fail(span, "pastdb does not have Gremlin's step {}; {}", Quoted(name), cure);
  }
  std::vector<std::string> names;
  for (const StepInfo& step : AllSteps()) {
    if (&step != &OptionsStep()) names.emplace_back(step.name);
  }
  const std::string suggestion = Suggestion(name, names);
  literals.Fail(span, "there is no step {}{}", Quoted(name),
                suggestion.empty() ? "; docs/queries.md lists those there are" : suggestion);
}

class StepBuilder {
 public:
  StepBuilder(const StepInfo& info, parser::Span span, const Literals& literals)
      : info_(info), literals_(literals), step_{&info, span} {
    step_.arguments.resize(info.parameters.size());
  }

  void Add(std::span<const Argument> arguments) {
    const auto scope = info_.takes_scope && !arguments.empty()
                           ? TokenOf(arguments[0].value, "Scope")
                           : std::nullopt;
    step_.is_local = scope == "local";
    if (scope == "local" || scope == "global") arguments = arguments.subspan(1);
    for (const Argument& argument : arguments) {
      if (argument.is_named) {
        AddNamed(argument.name, argument.name_span, argument.value);
      } else if (NamesArguments(argument.value)) {
        Add(argument.value.items);
      } else {
        AddPlain(argument.value);
      }
    }
  }

  bool Takes(const Call& call) const {
    return call.name == "by" || call.name == "with" || call.name == "as" ||
           std::ranges::count(info_.modulators, call.name) > 0;
  }

  void Modulate(const Call& call) {
    if (!call.has_brackets) literals_.Fail(call.span, "{0} needs brackets: {0}()", call.name);
    if (std::ranges::count(info_.modulators, call.name) > 0) {
      step_.modulators.push_back(&call);
    } else if (call.name == "as") {
      if (call.arguments.empty()) literals_.Fail(call.span, "give a label, as in as('here')");
      for (const Argument& label : call.arguments) step_.labels.push_back(&label.value);
    } else if (call.name == "by") {
      if (step_.bys.size() == info_.most_bys) {
        Refuse(call.span,
               fmt::format("takes {} by()", std::array{"no", "one", "two"}.at(info_.most_bys)));
      }
      step_.bys.push_back(&call);
    } else if (call.arguments.size() != 2) {
      literals_.Fail(call.span, "give a name and a value, as in with('time', '7h')");
    } else {
      const Expression& name = call.arguments[0].value;
      AddNamed(literals_.Text(name), name.span, call.arguments[1].value);
    }
  }

  Step Finish() {
    for (std::size_t i = 0; i < info_.least_arguments; ++i) {
      if (i < step_.arguments.size() && step_.arguments[i] != nullptr) continue;
      Refuse(step_.span, info_.parameters.empty() ? "needs an argument"
                                                  : "needs " + Quoted(info_.parameters[i]));
    }
    return std::move(step_);
  }

 private:
  [[noreturn]] void Refuse(parser::Span span, std::string_view problem) const {
    literals_.Fail(span, "{}() {}; an example: {}", info_.name, problem, info_.description.example);
  }

  // A map that has a `type` is GeoJSON, and the map of zone() has users' names as its keys.
  bool NamesArguments(const Expression& value) const {
    if (info_.name == "zone" && step_.arguments[0] == nullptr &&
        std::ranges::count(value.items, "shapes", &Argument::name) == 0)
      return false;
    return value.kind == Expression::Kind::kMap && !info_.parameters.empty() &&
           std::ranges::count(value.items, "type", &Argument::name) == 0;
  }

  void AddPlain(const Expression& value) {
    const std::size_t most = std::max(info_.most_arguments, info_.parameters.size());
    if (plain_ == most) {
      Refuse(value.span,
             most == 0 ? "takes no arguments" : "takes at most " + CountOf(most, "argument"));
    }
    step_.arguments.resize(std::max(step_.arguments.size(), plain_ + 1));
    Put(plain_++, value);
  }

  void AddNamed(std::string_view name, parser::Span span, const Expression& value) {
    const auto found = std::ranges::find(info_.parameters, name);
    if (found != info_.parameters.end()) {
      Put(static_cast<std::size_t>(found - info_.parameters.begin()), value);
      return;
    }
    if (info_.takes_more_names)
      return step_.more_named.push_back({std::string(name), span, &value});
    if (std::ranges::count(OptionsStep().parameters, name) > 0) {
      literals_.Fail(span, "{} holds for the whole query; put it straight after g, in g.with()",
                     Quoted(name));
    }
    if (info_.parameters.empty()) Refuse(span, "has no argument " + Quoted(name));
    const std::vector<std::string> names(info_.parameters.begin(), info_.parameters.end());
    literals_.Fail(span, "{}() has no argument {}, only {}{}", info_.name, Quoted(name),
                   QuotedList(names), Suggestion(name, names));
  }

  void Put(std::size_t index, const Expression& value) {
    if (step_.arguments[index] != nullptr) {
      Refuse(value.span, fmt::format("was given {} twice", Quoted(info_.parameters[index])));
    }
    step_.arguments[index] = &value;
  }

  const StepInfo& info_;
  const Literals& literals_;
  Step step_;
  std::size_t plain_ = 0;
};

// The times(), until() and emit() calls that precede a repeat().
std::span<const Call> TakeLeading(std::span<const Call>& calls) {
  const auto step = std::ranges::find_if(calls, [](const Call& call) {
    return std::ranges::count(FindStep("repeat")->modulators, call.name) == 0;
  });
  if (step == calls.begin() || step == calls.end() || step->name != "repeat") return {};
  const std::span leading(calls.begin(), step);
  calls = calls.subspan(leading.size());
  return leading;
}

}  // namespace

Step ReadStep(std::span<const Call>& calls, Space space, const Literals& literals) {
  const std::span leading = TakeLeading(calls);
  const Call& call = calls.front();
  std::string name = call.name;
  parser::Span span = call.span;
  std::span arguments(call.arguments);
  if (name == "call") {
    if (arguments.empty()) literals.Fail(span, "name a step, as in call('similar', [time: '1h'])");
    name = literals.Text(arguments[0].value);
    span = arguments[0].value.span;
    arguments = arguments.subspan(1);
    // A driver sends an empty map for a step that was given no arguments.
    if (arguments.size() == 1 && !arguments[0].is_named &&
        arguments[0].value.kind == Expression::Kind::kMap) {
      arguments = arguments[0].value.items;
    }
  }
  if (name == "none" && arguments.empty()) name = "discard";
  StepBuilder builder(StepToBind(name, span, space, literals), span, literals);
  if (!call.has_brackets) literals.Fail(span, "a step needs brackets: {}()", name);
  builder.Add(arguments);
  for (const Call& modulator : leading) builder.Modulate(modulator);
  for (calls = calls.subspan(1); !calls.empty() && builder.Takes(calls[0]);
       calls = calls.subspan(1)) {
    builder.Modulate(calls[0]);
  }
  return builder.Finish();
}

}  // namespace pastdb::planner
