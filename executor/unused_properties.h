#pragma once

#include <stop_token>

#include "executor/base/peers.h"
#include "storage/edits/mutations.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::executor {

// The names of properties that have no value on any node.
storage::UnusedProperties FindUnusedProperties(const storage::Snapshot& snapshot,
                                               const Peers& peers, const std::stop_token& stop);

}  // namespace pastdb::executor
