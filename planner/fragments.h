#pragma once

#include <cstddef>

#include "planner/plan/plan.h"

namespace pastdb::planner {

// Puts the prefix of `pipeline` that can run independently on each morsel into plan.scatter, with
// the partial form of the next operator. The rest goes into plan.gather.
void SplitIntoFragments(Pipeline pipeline, std::size_t morsels, Plan& plan);

}  // namespace pastdb::planner
