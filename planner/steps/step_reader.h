#pragma once

#include <span>

#include "planner/steps/literals.h"
#include "planner/steps/steps.h"

namespace pastdb::planner {

// Takes the next step, with its modulators, off the front of `calls`, and checks its arguments
// against its description.
Step ReadStep(std::span<const parser::Call>& calls, Space space, const Literals& literals);

}  // namespace pastdb::planner
