#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/run_query.h"

namespace pastdb::cli::shell {

// The shell settings that colon commands change.
struct State {
  QuerySettings query;
  bool is_interactive = false;
  bool timing = false;
  bool paging = false;
  bool has_quit = false;
};

struct Command {
  std::string_view name;  // With its colon.
  std::string_view argument;
  std::string_view meaning;
  std::vector<std::string> (*choices)();  // Completions for the argument, which is always optional.
  void (*run)(State&, std::string_view argument);
};

std::span<const Command> Commands();
std::vector<std::string> CommandNames();

// Null if there is none.
const Command* FindCommand(std::string_view name);

// `text` is a statement for which IsCommand holds.
void RunCommand(std::string_view text, State& state);

}  // namespace pastdb::cli::shell
