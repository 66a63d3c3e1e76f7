#pragma once

#include <cstddef>
#include <optional>

#include "planner/plan/plan.h"
#include "planner/steps/logical_plan.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::planner {

// Makes the plan for one run from a rewritten pipeline: applies the query's window, prices the
// three choices of partitions, and cuts the work into morsels. Unless `morsels` is given, there are
// as many as the cost and the cores make worthwhile.
Plan PricePlan(Pipeline pipeline, std::vector<EdgeTest> only, bool writes,
               const SourceOptions& source, const storage::Statistics& statistics,
               Topology topology, std::optional<std::size_t> morsels);

}  // namespace pastdb::planner
