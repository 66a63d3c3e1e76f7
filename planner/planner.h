#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "parser/syntax.h"
#include "planner/plan/plan.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::planner {

// `text` is what `query` was parsed from, for the carets in errors. Unless `morsels` is given, the
// work is cut into as many as its cost and the cores make worthwhile.
Plan MakePlan(const parser::Expression& query, std::string_view text,
              const storage::Statistics& statistics,
              std::optional<std::size_t> morsels = std::nullopt, Machines machines = {});

}  // namespace pastdb::planner
