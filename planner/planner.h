#pragma once

#include <string_view>

#include "parser/syntax.h"
#include "planner/plan.h"
#include "storage/statistics.h"

namespace pastdb::planner {

// `text` is what `query` was parsed from, for the carets in errors.
Plan MakePlan(const parser::Expression& query, std::string_view text,
              const storage::Statistics& statistics);

}  // namespace pastdb::planner
