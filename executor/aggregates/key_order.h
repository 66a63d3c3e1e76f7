#pragma once

#include <cstdint>

#include "executor/base/context.h"
#include "model/column.h"

// The order of groups' keys. It is that of order(), except that distinct keys are never tied: 1
// comes before 1.0, and -0.0 before 0.0. So the order of groups never depends on the plan.
namespace pastdb::executor {

// Words that compare as the cells do. They mean nothing beside those of another call.
Buffer<std::uint64_t> OrderWordsOf(Context& context, const Column& cells);

// A second sort key, which decides between the distinct cells that order() ties.
Column TieBreakersOf(const Column& cells);

}  // namespace pastdb::executor
