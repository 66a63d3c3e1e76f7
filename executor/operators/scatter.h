#pragma once

#include "executor/base/operator.h"
#include "planner/plan/plan.h"

namespace pastdb::executor {

// The exchange that ends a fragment. Runs the fragment on the primaries of its vertices, on all
// their cores. Batches reach `output` in node order and then morsel order, so the order of results
// does not depend on the number of cores.
void RunScatter(const planner::Fragment& fragment, Context& context, Consumer& output);

}  // namespace pastdb::executor
