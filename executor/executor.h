#pragma once

#include <functional>
#include <string>
#include <vector>

#include "executor/context.h"
#include "model/batch.h"
#include "planner/plan.h"

namespace pastdb::executor {

// Gets results as they are made, with vertices as their keys. It is called by one thread at a
// time, not always the caller's, and may throw to end the query.
using ResultSink = std::function<void(const Batch&)>;

// Returns the query's notices.
std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink);

}  // namespace pastdb::executor
