#pragma once

#include <cstdint>
#include <vector>

#include "executor/base/context.h"

namespace pastdb::executor {

struct ScoredObject {
  ObjectId object = 0;
  std::uint64_t score = 0;
};

// Keeps the top `limit`, sorted by descending score and then by key.
void Rank(std::vector<ScoredObject>& scored, std::uint64_t limit, Context& context);

}  // namespace pastdb::executor
