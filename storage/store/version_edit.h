#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "storage/edits/read_scope.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::storage {

// One atomic change to a Store: a commit, a merge, or a change to the catalog alone. It is a
// difference, so it still applies if other edits have merged runs since it was built.
struct VersionEdit {
  // The durable form of the edit. Whoever sets `totals`, `locations` or `cluster_statistics` also
  // puts their records here. The records of runs and tombstones are added for the caller.
  Changes records;

  std::vector<ListedRun> added_runs;
  std::span<const ListedRun> removed_runs;
  bool drops_hidden_edges = true;  // Whether `added_runs` lack the hidden edges of `removed_runs`.

  // Set together. The edit is a commit if the totals have a new commit number.
  std::optional<Totals> totals;
  std::shared_ptr<const LocationTable> locations;

  // Only in a commit.
  TombstoneBatch tombstones;
  ClusterStatistics lost;  // Counts the edges that `tombstones` hide, on all nodes.
  ObjectTimes hidden;      // See Mutated::hidden.
  std::vector<std::shared_ptr<const RunSummary>> cluster_statistics;
  std::optional<Commit> awaited;  // See Contents::awaited.

  std::vector<Entry> prepared;  // Store::Prepare moves `records` here.

  // Only in a prepared commit: further records, which come after `records`.
  std::vector<const SortedFile*> record_files;

  void AddRun(ListedRun listed);

  // Changes `contents`, and adds the records that depend on them. Fails if a removed run is gone.
  void ApplyTo(Contents& contents);
};

}  // namespace pastdb::storage
