#pragma once

#include <memory>
#include <vector>

#include "storage/edits/read_scope.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::storage {

// What one commit did to the edges of a Store. Making one reads nothing. It keeps the files of both
// snapshots on disk, and must not outlive the Store. Safe on any number of threads.
struct ChangeSet {
  std::shared_ptr<const Snapshot> before;
  std::shared_ptr<const Snapshot> after;
  std::vector<ListedRun> added_runs;
  ObjectTimes hidden;  // The edges that the commit dropped, changed or undid.

  // Each object that gained, lost or changed an edge, with a range that covers those edges' times.
  // Edges that have expired in `after` do not count. It reads the added runs.
  //
  // A node of a cluster lists the edges that it stored, and the hidden ones that it read for the
  // round. Together, the nodes that committed a round list all of the round's changes.
  ObjectTimes ChangedObjects() const;
};

}  // namespace pastdb::storage
