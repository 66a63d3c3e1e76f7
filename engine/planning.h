#pragma once

#include "model/query.h"
#include "planner/statement.h"

namespace pastdb::engine {

// The caller's timeout, or the one that the query sets for itself if that is shorter.
std::optional<Micros> TimeoutOf(const planner::Statement& statement, const QueryOptions& options);

// Statement::MakePlan, which fails as a running query does once it is cancelled or out of time.
// `options.began` must be set, and `options.timeout` must be from TimeoutOf.
planner::Plan PlanQuery(const planner::Statement& statement, const QueryOptions& options,
                        const storage::Statistics& statistics, planner::Topology topology);

}  // namespace pastdb::engine
