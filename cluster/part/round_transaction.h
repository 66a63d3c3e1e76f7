#pragma once

#include "cluster/part/disk.h"
#include "storage/catalog/location_resolver.h"
#include "storage/runs/sort_buffer.h"
#include "storage/store/store.h"

namespace pastdb::storage {

// What a Transaction is to one machine. Every node applies the common changes in the same order,
// so all give a location or a property the same id.
class RoundTransaction : public RoundWrite {
 public:
  // Abandoning it leaves `objects` empty, since that then knows ids that were never stored.
  RoundTransaction(Store& store, std::optional<KeyDictionary>& objects, Micros now,
                   std::optional<storage::Commit> awaited);

  Mutated Mutate(const Mutations& mutations, const ObjectIds& ids, const Reach& reach) override;
  void Apply(const CommonChanges& changes) override;
  ShuffleBatch Locate(EdgeBatch batch) override;
  Buffer<Group> PlacesOf(const Edges& edges) const override;
  Buffer<ObjectId> Identify(const Column& keys) override;
  void SetObjects(const VertexBatch& batch) override;
  ObjectChanges ListObjects(Buffer<Group> groups) override;
  void Add(const ShuffleBatch& shuffled) override;
  void Add(SlotRecord record) override;
  void Prepare(Attempt attempt, const RoundFigures& figures) override;
  void Commit() override;
  void Abandon() override;

 private:
  void PrepareClusterStatistics(const RoundFigures& figures);

  Store& store_;
  std::optional<KeyDictionary>& objects_;
  Micros now_;
  std::optional<storage::Commit> awaited_;
  std::shared_ptr<const Snapshot> base_;
  Totals totals_;
  LocationResolver locations_;
  Changes changes_;
  Changes object_changes_;       // As the home of slots, for all their holders.
  Buffer<Group> table_objects_;  // Those given as vertices.
  Buffer<Group> dropped_objects_;
  std::set<Slot> forgotten_slots_;
  SortBuffer edges_;
  TombstoneBatch tombstone_batch_;
  ClusterStatistics lost_;

  std::vector<ListedRun> runs_;
  std::vector<std::shared_ptr<const RunSummary>> cluster_statistics_;
  std::vector<Entry> prepared_;
};

}  // namespace pastdb::storage
