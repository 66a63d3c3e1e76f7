#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "base/scratch_folder.h"
#include "base/text.h"
#include "io/workloads/random.h"
#include "tests/support/catch.h"
#include "tests/support/whole_files.h"

namespace pastdb::testing {

using Lines = std::vector<std::string>;
using io::workloads::Random;

// Runs `test` with seeds from 1, or from PASTDB_FIRST_SEED. PASTDB_SEEDS changes how many. A
// failure prints its seed.
template <typename Test>
void ForEachSeed(std::int64_t usual_count, Test test) {
  const auto setting = [](const char* name, std::int64_t otherwise) {
    const char* text = std::getenv(name);
    return text == nullptr ? otherwise : ParseInteger(text).value();
  };
  const std::int64_t first = setting("PASTDB_FIRST_SEED", 1);
  for (std::int64_t seed = first; seed < first + setting("PASTDB_SEEDS", usual_count); ++seed) {
    CAPTURE(seed);
    Random random(seed);
    test(random);
  }
}

template <typename T>
T Pick(Random& random, const std::vector<T>& choices) {
  return choices[random.Below(choices.size())];
}

inline Lines Sorted(Lines lines) {
  std::ranges::sort(lines);
  return lines;
}

}  // namespace pastdb::testing
