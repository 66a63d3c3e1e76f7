#pragma once

#include "model/query.h"
#include "planner/statement.h"

namespace pastdb::engine {

// Statement::MakePlan, which fails as a running query does once it is cancelled or out of time.
// `options.began` must be set.
planner::Plan PlanQuery(const planner::Statement& statement, const QueryOptions& options,
                        const storage::Statistics& statistics, planner::Topology topology);

}  // namespace pastdb::engine
