#pragma once

#include <functional>

#include "cluster/node_instance.h"
#include "engine/snapshot_source.h"
#include "executor/reading/remote_tasks.h"

namespace pastdb::cluster {

using CurrentNodeInstance = std::function<std::shared_ptr<NodeInstance>()>;

inline const storage::Snapshot& SnapshotOf(const PinnedSnapshot& pinned) {
  return *pinned.snapshot;
}

// Throws an error naming the `down` nodes, unless the others have a copy of everything.
void RequireComplete(const Layout& layout, const Nodes& down);

// Like SnapshotSource::Read. All nodes are read as of the same round.
void ReadWithFailover(const CurrentNodeInstance& current, const engine::ReadState& state,
                      engine::SnapshotSource::Reader read);

// Runs a task of another node's query.
std::string RunRemoteTask(NodeInstance& here, const RemoteTask& task, PieceSink send,
                          const std::stop_token& stop);

}  // namespace pastdb::cluster
