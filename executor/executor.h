#pragma once

#include <string>
#include <vector>

#include "executor/context.h"
#include "model/batch.h"
#include "planner/plan.h"

namespace pastdb::executor {

// Returns the query's notices.
std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink,
                                 const Peers& peers = Peers());

// Does what another node's Peers::Ask asks for.
std::string RunErrand(std::string_view errand, const storage::Snapshot& snapshot,
                      const Peers& peers, QueryOptions options,
                      absl::FunctionRef<void(std::string)> send);

}  // namespace pastdb::executor
