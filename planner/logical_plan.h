#pragma once

#include <span>
#include <string>
#include <string_view>

#include "parser/syntax.h"
#include "planner/plan.h"

namespace pastdb::planner {

// Gives a whole query its meaning: g and its options, the steps, and explain() or profile().
LogicalPlan BindQuery(const parser::Expression& query, std::string_view text,
                      std::span<const std::string> edge_properties);

}  // namespace pastdb::planner
