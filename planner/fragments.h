#pragma once

#include <cstddef>

#include "planner/plan/plan.h"

namespace pastdb::planner {

// Puts what `pipeline` can do for each morsel of its source alone into plan.scatter, with the
// partial form of the next operator, and the rest into plan.gather.
void SplitIntoFragments(Pipeline pipeline, std::size_t morsels, Plan& plan);

}  // namespace pastdb::planner
