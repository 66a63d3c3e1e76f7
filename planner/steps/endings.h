#pragma once

#include <span>

#include "planner/plan/plan.h"
#include "planner/steps/literals.h"

namespace pastdb::planner {

// What the last calls of a query ask for: explain(), toList(), next() and the like.
struct Ending {
  Mode mode = Mode::kRun;
  Pipeline nodes;  // Appended after the last step's nodes.
};

// Removes the ending from `calls`.
Ending TakeEnding(std::span<const parser::Call>& calls, const Literals& literals);

}  // namespace pastdb::planner
