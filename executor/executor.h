#pragma once

#include <string>
#include <vector>

#include "executor/context.h"
#include "model/batch.h"
#include "planner/plan.h"

namespace pastdb::executor {

// Returns the query's notices.
std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink);

}  // namespace pastdb::executor
