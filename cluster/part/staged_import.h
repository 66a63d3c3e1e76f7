#pragma once

#include <optional>
#include <vector>

#include "cluster/part/round_transaction.h"
#include "storage/rocks/record_file.h"

namespace pastdb::cluster {

// What one round adds to an import on one node.
struct ImportShare {
  std::vector<StreamedRows> locations;  // As in ImportStep.
  std::vector<storage::ShuffleBatch> edges;
  std::vector<SlotRecord> records;  // The properties of objects.
  Buffer<storage::Group> objects;   // Those of vertex tables, at their primary.
  storage::ClusterStatistics added;
};

// One node's part of an import that has not committed: runs that the catalog does not list, and
// files of records. No query sees them, and they go when this object is destroyed or the node
// restarts. Not thread-safe.
class StagedImport {
 public:
  explicit StagedImport(storage::Store& store);
  StagedImport(const StagedImport&) = delete;
  StagedImport& operator=(const StagedImport&) = delete;
  ~StagedImport();

  // Takes the share of a round that has committed. It does no work, and so cannot fail.
  void Queue(ImportShare share);

  // Moves the queued shares towards the disk. After a failure of these two, destroy this object.
  void WriteQueued();
  void Flush();

  // After Flush, makes the import part of a round. If the round is given up, a later one may try.
  void AddTo(RoundTransaction& transaction) const;

  // What a round must know besides: the KT groups of the objects that may have no edge, and the
  // import's edges in the whole cluster.
  const Buffer<storage::Group>& objects() const { return objects_; }
  const storage::ClusterStatistics& added() const { return added_.Total(); }

  std::uint64_t st_edges() const { return st_edges_; }  // On this node.

 private:
  void WriteLocations(StreamedRows rows, const storage::LocationTable& locations);

  storage::Store& store_;
  std::vector<ImportShare> queued_;
  storage::SortBuffer edges_;
  std::vector<std::shared_ptr<const storage::Run>> runs_;
  storage::Changes properties_;  // Of objects and locations.
  std::filesystem::path locations_path_;
  std::optional<storage::RecordFile> locations_;  // Their keys and points.
  Buffer<storage::Group> objects_;
  mutable storage::StatisticsSum added_;
  std::uint64_t st_edges_ = 0;
};

}  // namespace pastdb::cluster
