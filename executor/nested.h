#pragma once

#include "executor/context.h"
#include "model/batch.h"

namespace pastdb::executor {

// Runs `traversal` from each traverser of `input`. Returns the first result of each, or an absent
// cell where there is none.
Column FirstResults(const planner::Pipeline& traversal, const Batch& input, Context& context);

}  // namespace pastdb::executor
