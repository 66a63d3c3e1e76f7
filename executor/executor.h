#pragma once

#include <string>
#include <vector>

#include "executor/base/context.h"
#include "model/batch.h"
#include "model/edit.h"
#include "model/maintenance.h"
#include "model/query.h"
#include "planner/plan/plan.h"

namespace pastdb::executor {

// Returns when the edit is stored and can be seen, or throws.
using StoreEdit = std::function<void(Edit)>;

// Returns the query's notices. A plan that writes holds its results back until it has run to its
// end and called `store`, which it does once, unless it fails or changes nothing.
std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink,
                                 const Peers& peers = Peers(), const StoreEdit& store = {});

// As Service::Dump.
void Dump(const DumpRequest& request, const storage::Snapshot& snapshot, const Peers& peers,
          const std::stop_token& stop, const PieceTaker& take);

}  // namespace pastdb::executor
