#include "cli/shell/help.h"

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "cli/shell/colon_commands.h"
#include "planner/steps/steps.h"

namespace pastdb::cli::shell {
namespace {

using planner::Place;

constexpr std::string_view kAllSteps = "steps";

// Lines after the first are indented as far as `lead` is long. Markdown's backticks are left out.
std::string Wrapped(std::string_view lead, std::string text, std::size_t columns) {
  constexpr std::size_t kWidestReadable = 100;
  std::erase(text, '`');
  std::string done;
  std::string line(lead);
  for (std::string_view rest = Trim(text); !rest.empty();) {
    const std::string_view word = rest.substr(0, rest.find(' '));
    rest = Trim(rest.substr(word.size()));
    if (line.size() > lead.size()) line += ' ';
    if (line.size() > lead.size() &&
        DisplayWidth(line) + DisplayWidth(word) >= std::min(columns, kWidestReadable)) {
      line.back() = '\n';
      done += std::exchange(line, std::string(lead.size(), ' '));
    }
    line += word;
  }
  return done + line + '\n';
}

std::string StepNames(std::initializer_list<Place> places) {
  std::string names;
  for (const planner::StepInfo& step : planner::AllSteps()) {
    if (std::ranges::count(places, step.place) > 0) names.append(step.name).append(" ");
  }
  return names;
}

std::string FirstStepNames() {
  return StepNames({Place::kAnywhere, Place::kOption, Place::kDeclaration});
}

std::string AllNames(std::size_t columns) {
  std::string predicates;
  for (const planner::PredicateInfo& predicate : planner::Predicates())
    predicates.append(predicate.name).append(" ");
  return Wrapped("After g:    ", FirstStepNames(), columns) +
         Wrapped("Later:      ", StepNames({Place::kLater, Place::kAnywhere, Place::kModulator}),
                 columns) +
         Wrapped("At the end: ", StepNames({Place::kEnd}), columns) +
         Wrapped("Predicates: ", predicates, columns);
}

std::string Entry(const Command& command, std::size_t columns) {
  return Wrapped(fmt::format("{:<18}", fmt::format("{} {}", command.name, command.argument)),
                 std::string(command.meaning), columns);
}

std::string Entry(std::string_view name, const planner::Description& description,
                  std::size_t columns) {
  std::string text;
  for (const std::string& form : planner::FormsOf(name, description)) text += form + '\n';
  return fmt::format("{}{}  Example: {}\n", text,
                     Wrapped("  ", std::string(description.meaning), columns), description.example);
}

}  // namespace

std::string Overview(std::size_t columns) {
  std::string text = Wrapped("",
                             "Type a query, such as g.objects().limit(10). An open bracket or "
                             "quote, or a last dot, continues it. "
                             "Tab completes, Up and Ctrl-R recall, Ctrl-C cancels.",
                             columns);
  text += '\n';
  for (const Command& command : Commands()) text += Entry(command, columns);
  std::string on_objects;
  for (const auto steps : {planner::PaperSteps(), planner::TraceSteps(), planner::MovementSteps(),
                           planner::MeetingSteps()}) {
    for (const planner::StepInfo& step : steps) {
      if (step.place == Place::kLater) on_objects.append(step.name).append(" ");
    }
  }
  return text + '\n' + Wrapped("After g:    ", FirstStepNames(), columns) +
         Wrapped("On objects: ", on_objects, columns) +
         Wrapped("More:       ", fmt::format(":help {} lists them all", kAllSteps), columns);
}

std::vector<std::string> HelpTopics() {
  std::vector<std::string> topics = CommandNames();
  for (const planner::StepInfo& step : planner::AllSteps()) topics.emplace_back(step.name);
  for (const planner::PredicateInfo& predicate : planner::Predicates())
    topics.emplace_back(predicate.name);
  std::ranges::sort(topics);
  topics.erase(std::ranges::unique(topics).begin(), topics.end());
  return topics;
}

std::string HelpOn(std::string_view topic, std::size_t columns) {
  if (topic.ends_with("()")) topic.remove_suffix(2);
  if (topic == kAllSteps) return AllNames(columns);
  std::string text;
  const auto add_from = [&](const auto& table) {
    for (const auto& each : table) {
      if (each.name != topic) continue;
      if (!text.empty()) text += '\n';
      text += Entry(each.name, each.description, columns);
    }
  };
  add_from(planner::AllSteps());
  add_from(planner::Predicates());
  if (const Command* command =
          FindCommand(fmt::format("{}{}", topic.starts_with(':') ? "" : ":", topic))) {
    text += (text.empty() ? "" : "\n") + Entry(*command, columns);
  }
  if (!text.empty()) return text;
  const auto near = NearMiss(topic, HelpTopics());
  FailInput("there is no step or predicate {}; {}", Quoted(topic),
            near ? fmt::format("did you mean {}?", Quoted(*near)) : ":help steps lists them");
}

}  // namespace pastdb::cli::shell
