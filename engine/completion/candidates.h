#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "model/geometry.h"

// What the shell and the console offer while a query is being typed.
namespace pastdb::completion {

struct Candidates {
  // The possible completions, sorted, each with the punctuation that must follow.
  std::vector<std::string> words;

  // The prefix typed so far. Points into the input.
  std::string_view begun;
};

// `typed` is the whole query up to the cursor.
Candidates CandidatesAfter(std::string_view typed, Space space);

// Those of `words` that start with `begun`.
Candidates Matching(std::vector<std::string> words, std::string_view begun);

}  // namespace pastdb::completion
