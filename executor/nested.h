#pragma once

#include <cstdint>

#include "executor/context.h"
#include "model/batch.h"

namespace pastdb::executor {

enum class Kept : std::uint8_t {
  kValue,
  kPresence,  // Null stands for any result.
};

// Runs `traversal` from each traverser of `input`. Returns the first result of each, or an absent
// cell where there is none.
Column FirstResults(const planner::Pipeline& traversal, const Batch& input, Context& context,
                    Kept kept = Kept::kValue);

}  // namespace pastdb::executor
