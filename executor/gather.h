#pragma once

#include "executor/operator.h"
#include "planner/plan.h"

namespace pastdb::executor {

// The exchange that ends a fragment: runs its shares on all cores, and pushes their batches to
// `output` share by share, so the order of results does not depend on the number of cores.
void RunAndGather(const planner::Fragment& fragment, Context& context, Consumer& output);

}  // namespace pastdb::executor
