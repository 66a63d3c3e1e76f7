#include "planner/step_reader.h"

#include <algorithm>

#include "model/text.h"

namespace pastdb::planner {
namespace {

using parser::Argument;
using parser::Call;
using parser::Expression;

// Real steps, which are no slips for others.
constexpr std::string_view kStepsNotOffered =
    " addE addV aggregate and as barrier bothE bothV cap choose coalesce constant drop elementMap "
    "emit filter flatMap fold group hasId hasKey hasNot hasValue id identity inject is iterate key "
    "label local loops map match math max mean min next optional or otherV path project properties "
    "property range repeat sample simplePath skip tail times tree unfold union until value "
    "valueMap "
    "where ";

[[noreturn]] void FailMisplaced(const StepInfo& step, parser::Span span, const Literals& literals) {
  switch (step.place) {
    case Place::kOption:
      literals.Fail(span, "{}() goes straight after g, as in {}", step.name,
                    step.description.example);
    case Place::kModulator:
      literals.Fail(span, "{}() must follow a step", step.name);
    case Place::kEnd:
      literals.Fail(span, "{}() must end the query", step.name);
    default:
      literals.Fail(span, "name another step, as in {}", step.description.example);
  }
}

const StepInfo& StepToBind(std::string_view name, parser::Span span, const Literals& literals) {
  if (const StepInfo* step = FindStep(name)) {
    if (step->bind == nullptr) FailMisplaced(*step, span, literals);
    return *step;
  }
  if (kStepsNotOffered.find(fmt::format(" {} ", name)) != std::string_view::npos) {
    literals.Fail(span,
                  "pastdb does not have Gremlin's step {}; docs/queries.md lists those it has",
                  Quoted(name));
  }
  std::vector<std::string> names;
  for (const StepInfo& step : AllSteps()) {
    if (&step != &OptionsStep()) names.emplace_back(step.name);
  }
  const std::string suggestion = Suggestion(name, names);
  std::ranges::sort(names);
  literals.Fail(span, "there is no step {}{}", Quoted(name),
                suggestion.empty() ? "; there are " + QuotedList(names) : suggestion);
}

class StepBuilder {
 public:
  StepBuilder(const StepInfo& info, parser::Span span, const Literals& literals)
      : info_(info), literals_(literals), step_{&info, span} {
    step_.arguments.resize(info.parameters.size());
  }

  void Add(std::span<const Argument> arguments) {
    for (const Argument& argument : arguments) {
      if (argument.is_named) {
        AddNamed(argument.name, argument.name_span, argument.value);
      } else if (argument.value.kind == Expression::Kind::kMap && !info_.parameters.empty()) {
        Add(argument.value.items);
      } else {
        AddPlain(argument.value);
      }
    }
  }

  void Modulate(const Call& call) {
    if (!call.has_brackets) literals_.Fail(call.span, "{0} needs brackets: {0}()", call.name);
    if (call.name == "by") {
      if (step_.bys.size() == info_.most_bys)
        Refuse(call.span, info_.most_bys == 0 ? "takes no by()" : "takes one by()");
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

}  // namespace

Step ReadStep(std::span<const Call>& calls, const Literals& literals) {
  const Call& call = calls.front();
  std::string name = call.name;
  parser::Span span = call.span;
  std::span arguments(call.arguments);
  if (name == "call") {
    if (arguments.empty()) literals.Fail(span, "name a step, as in call('similar', [time: '1h'])");
    name = literals.Text(arguments[0].value);
    span = arguments[0].value.span;
    arguments = arguments.subspan(1);
  }
  StepBuilder builder(StepToBind(name, span, literals), span, literals);
  if (!call.has_brackets) literals.Fail(span, "a step needs brackets: {}()", name);
  // A driver sends an empty map for a step that was given no arguments.
  if (arguments.size() != 1 || arguments[0].is_named ||
      arguments[0].value.kind != Expression::Kind::kMap) {
    builder.Add(arguments);
  } else {
    builder.Add(arguments[0].value.items);
  }
  for (calls = calls.subspan(1);
       !calls.empty() && (calls[0].name == "by" || calls[0].name == "with");
       calls = calls.subspan(1)) {
    builder.Modulate(calls[0]);
  }
  return builder.Finish();
}

}  // namespace pastdb::planner
