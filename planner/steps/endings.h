#pragma once

#include <span>

#include "planner/plan/plan.h"
#include "planner/steps/literals.h"

namespace pastdb::planner {

// What the last calls of a query ask for: explain(), toList(), next() and the like.
struct Ending {
  Mode mode = Mode::kRun;
  Pipeline nodes;  // They go after the last step's.
};

// Takes them off the end of `calls`.
Ending TakeEnding(std::span<const parser::Call>& calls, const Literals& literals);

}  // namespace pastdb::planner
