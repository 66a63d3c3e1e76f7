#include "cli/shell/colon_commands.h"

#include <algorithm>
#include <array>

#include <unistd.h>

#include "base/error.h"
#include "base/text.h"
#include "cli/shell/help.h"
#include "cli/terminal.h"
#include "model/time_zone.h"

namespace pastdb::cli::shell {
namespace {

using Words = std::vector<std::string>;

Words Nothing() { return {}; }
Words OnAndOff() { return {"on", "off"}; }

Words Formats() {
  Words names;
  for (const auto& [name, format] : FormatNames()) names.push_back(name);
  return names;
}

void RequireChoice(std::string_view noun, std::string_view word, const Words& choices) {
  if (std::ranges::count(choices, word) > 0) return;
  const auto near = NearMiss(word, choices);
  FailInput(
      "there is no {} {}; {}", noun, Quoted(word),
      near ? fmt::format("did you mean {}?", Quoted(*near)) : "there are " + QuotedList(choices));
}

void ShowHelp(State& /*state*/, std::string_view topic) {
  const std::size_t columns = SizeOfTerminal(STDOUT_FILENO).columns;
  PrintResults(topic.empty() ? Overview(columns) : HelpOn(topic, columns));
  FlushResults();
}

void SetFormat(State& state, std::string_view wanted) {
  if (!wanted.empty()) RequireChoice("format", wanted, Formats());
  for (const auto& [name, format] : FormatNames()) {
    if (name == wanted) state.query.format = format;
  }
  for (const auto& [name, format] : FormatNames()) {
    if (format == state.query.format && (state.is_interactive || wanted.empty()))
      Say("The format is {}.", name);
  }
}

void SetTimezone(State& state, std::string_view wanted) {
  if (!wanted.empty()) {
    LoadZone(std::string(wanted));
    state.query.timezone = wanted;
  }
  if (state.is_interactive || wanted.empty()) Say("Times are shown in {}.", state.query.timezone);
}

void Switch(const State& state, std::string_view what, bool& is_on, std::string_view wanted) {
  if (!wanted.empty()) RequireChoice("setting", wanted, OnAndOff());
  is_on = wanted.empty() ? !is_on : wanted == "on";
  if (state.is_interactive) Say("{} is {}.", what, is_on ? "on" : "off");
}

void SetTiming(State& state, std::string_view wanted) {
  Switch(state, "Timing", state.timing, wanted);
}

void SetPaging(State& state, std::string_view wanted) {
  Switch(state, "Paging", state.paging, wanted);
}

void Quit(State& state, std::string_view argument) {
  if (!argument.empty()) FailInput("nothing goes after :quit");
  state.has_quit = true;
}

constexpr auto kCommands = std::to_array<Command>({
    {":help", "[STEP]", "This list, or what a step or predicate does", HelpTopics, ShowHelp},
    {":format", "[NAME]", "Print results as table, csv, jsonl or geojson", Formats, SetFormat},
    {":timezone", "[NAME]", "Show times in an IANA zone, such as Europe/Paris", Nothing,
     SetTimezone},
    {":timing", "[on|off]", "Show how long each query takes", OnAndOff, SetTiming},
    {":pager", "[on|off]", "Show long results a screen at a time", OnAndOff, SetPaging},
    {":quit", "", "Leave, as Ctrl-D does", Nothing, Quit},
});

}  // namespace

std::span<const Command> Commands() { return kCommands; }

Words CommandNames() {
  Words names;
  for (const Command& command : kCommands) names.emplace_back(command.name);
  return names;
}

const Command* FindCommand(std::string_view name) {
  const auto* found = std::ranges::find(kCommands, name, &Command::name);
  return found == kCommands.end() ? nullptr : found;
}

void RunCommand(std::string_view text, State& state) {
  text = Trim(text);
  if (text.ends_with(';')) text.remove_suffix(1);
  std::string name(text.substr(0, text.find_first_of(" \t")));
  const std::string_view argument = Trim(text.substr(name.size()));
  if (!name.starts_with(':')) name.insert(0, ":");
  if (name == ":exit" || name == ":q") name = ":quit";
  RequireChoice("command", name, CommandNames());
  FindCommand(name)->run(state, argument);
}

}  // namespace pastdb::cli::shell
