#pragma once

#include "executor/base/operator.h"
#include "planner/plan/plan.h"

namespace pastdb::executor {

// The exchange that ends a fragment. It runs on the nodes where its vertices are at
// home, and there on all cores. Batches are pushed to `output` node by node and morsel by morsel,
// so the order of results does not depend on the number of cores.
void RunWhereTheDataIs(const planner::Fragment& fragment, Context& context, Consumer& output);

}  // namespace pastdb::executor
