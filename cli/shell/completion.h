#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/geometry.h"

namespace pastdb::cli::shell {

struct Completion {
  // All that could stand for the word being typed, sorted, each with what must follow it.
  std::vector<std::string> candidates;

  // What they have in common beyond that word.
  std::string addition;
};

// `typed` is the whole statement up to the cursor.
Completion Complete(std::string_view typed, Space space);

}  // namespace pastdb::cli::shell
