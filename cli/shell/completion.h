#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/geometry.h"

namespace pastdb::cli::shell {

struct Completion {
  // The possible completions, sorted, each with the punctuation that must follow.
  std::vector<std::string> candidates;

  // The candidates' common prefix, beyond what has been typed.
  std::string addition;
};

// `typed` is the whole statement up to the cursor.
Completion Complete(std::string_view typed, Space space);

}  // namespace pastdb::cli::shell
