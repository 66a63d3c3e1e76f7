#pragma once

#include <string_view>

#include "planner/steps/binder.h"

namespace pastdb::planner {

// Adds `accumulate` for the side effect that the step's first argument names. `recipe` describes
// the reducer, as in "groupCount()": all the steps that fill one side effect must have the same.
void AddAccumulate(Binder& binder, const Step& step, Accumulate accumulate,
                   std::string_view recipe);

}  // namespace pastdb::planner
