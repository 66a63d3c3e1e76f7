#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

// The text of :help, wrapped to `columns`.
namespace pastdb::cli::shell {

std::string Overview(std::size_t columns);

// The names of steps, predicates and commands, each once.
std::vector<std::string> HelpTopics();

// Throws for an unknown topic, suggesting the nearest one.
std::string HelpOn(std::string_view topic, std::size_t columns);

}  // namespace pastdb::cli::shell
