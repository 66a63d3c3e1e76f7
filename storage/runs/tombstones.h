#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "storage/rocks/changes.h"
#include "storage/runs/cluster_statistics.h"
#include "storage/runs/run.h"

namespace pastdb::storage {

// Edges with the same triple are duplicates, which only their order tells apart.
struct Triple {
  ObjectId object = 0;
  Micros time = 0;
  LocationId location = 0;

  auto operator<=>(const Triple&) const = default;
};

// One commit's tombstones. Each hides a vertex's or a triple's edges from earlier commits.
struct TombstoneBatch {
  Buffer<ObjectId> objects;
  Buffer<LocationId> locations;
  std::vector<Triple> triples;

  std::size_t size() const { return objects.size() + locations.size() + triples.size(); }
};

// The tombstones that some run may still need, and the TRUs in which they hide edges. Immutable:
// each update returns a new object, and adds the matching records to `changes`.
class Tombstones {
 public:
  using Shared = std::shared_ptr<const Tombstones>;

  struct Loss {
    Commit last = 0;  // The last commit to hide an edge in this TRU.
    // On one machine, the edges that are hidden but still in runs. On a node of a cluster, all the
    // edges that the cluster has hidden in this TRU since this node last had no hidden ones there.
    std::uint64_t edges = 0;
  };

  Tombstones(const View& catalog, const Settings& settings);

  bool empty() const { return batches_.empty() && losses_.empty(); }

  // The sum over the TRUs in which the run may have hidden edges. A run with none is not stale.
  Loss LossIn(const ListedRun& run) const;
  bool IsStale(const ListedRun& run) const { return !losses_.empty() && LossIn(run).last != 0; }

  // The tombstones that came after a commit.
  std::size_t CountAfter(Commit commit) const;

  // Only for one machine. Known unless the window cuts through a TRU with hidden edges.
  std::optional<std::uint64_t> HiddenEdges(TimeRange window) const;

  // For a run that has been compacted up to the commit `compacted`. kSome is always a safe answer.
  Amount HiddenOf(Order order, Group group, Commit compacted) const;
  void RemoveHidden(Edges& edges, std::size_t begin, Commit compacted) const;

  // `lost` counts the edges that the batch hides. Save only adds the records to `changes`.
  Shared With(Commit commit, const TombstoneBatch& tombstone_batch, const ClusterStatistics& lost,
              Changes& changes) const;
  void Save(Commit commit, const TombstoneBatch& tombstone_batch, const ClusterStatistics& lost,
            Changes& changes) const;

  // Once `parts` have become `merged`. Null if that changes nothing.
  // The losses of TRUs that have begun to expire are left to Collected.
  Shared AfterMerge(std::span<const ListedRun> parts, std::span<const ListedRun> merged,
                    Micros horizon, Changes& changes) const;

  // Drops the tombstones that neither `runs` nor future runs of the `awaited` commit need. Returns
  // null if nothing changes.
  Shared Collected(std::span<const ListedRun> runs, std::optional<Commit> awaited,
                   Changes& changes) const;

 private:
  struct Index;

  struct BatchStart {
    Commit commit = 0;
    std::size_t before = 0;  // The tombstones of earlier commits, from any starting number.
  };

  void Note(Commit commit, const TombstoneBatch& tombstone_batch, Index& index);

  // Passes the TRUs that hide something of a run.
  template <typename Visit>
  void ForEachLossIn(const ListedRun& run, Visit visit) const;

  Micros tru_;
  std::shared_ptr<const Index> index_;
  std::vector<BatchStart> batches_;  // Rising.
  std::size_t noted_ = 0;
  std::map<Micros, Loss> losses_;  // By the start of the TRU.
};

}  // namespace pastdb::storage
