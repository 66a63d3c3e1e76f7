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

// Returns when the edit is durable and visible, or throws.
using StoreEdit = std::function<void(Edit)>;

// Runs `plan` and returns its notices. A plan that writes calls `store` once at its end, unless it
// fails or changes nothing, and passes results to `sink` only after that.
std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink,
                                 const Peers& peers = Peers(), const StoreEdit& store = {});

// As Service::Dump.
void Dump(const DumpRequest& request, const storage::Snapshot& snapshot, const Peers& peers,
          const std::stop_token& stop, const DumpSink& take);

}  // namespace pastdb::executor
