#pragma once

#include <string_view>

#include "parser/syntax.h"
#include "planner/plan/plan.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::planner {

// Gives a whole query its meaning: g and its options, the steps, and explain() or profile().
LogicalPlan BindQuery(const parser::Expression& query, std::string_view text,
                      const storage::Statistics& statistics);

}  // namespace pastdb::planner
