#include "cli/shell/completion.h"

#include <algorithm>

#include "base/text.h"
#include "cli/shell/colon_commands.h"
#include "engine/completion/candidates.h"

namespace pastdb::cli::shell {
namespace {

completion::Candidates CandidatesOfCommand(std::string_view typed) {
  const std::size_t blank = typed.find(' ');
  if (blank == std::string_view::npos) return completion::Matching(CommandNames(), typed);
  const Command* command = FindCommand(typed.substr(0, blank));
  if (command == nullptr) return {};
  return completion::Matching(command->choices(), Trim(typed.substr(blank)));
}

}  // namespace

Completion Complete(std::string_view typed, Space space) {
  auto [words, begun] = Trim(typed).starts_with(':')
                            ? CandidatesOfCommand(typed.substr(typed.find(':')))
                            : completion::CandidatesAfter(typed, space);
  if (words.empty()) return {};
  const std::string& first = words.front();
  std::string common(first.begin(), std::ranges::mismatch(first, words.back()).in1);
  return {std::move(words), common.erase(0, begun.size())};
}

}  // namespace pastdb::cli::shell
