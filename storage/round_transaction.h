#pragma once

#include "storage/disk.h"
#include "storage/location_resolver.h"
#include "storage/sort_buffer.h"
#include "storage/store.h"

namespace pastdb::storage {

// What a Transaction is to one machine. Every node applies the common changes in the same order,
// so all give a location or a property the same id.
class RoundTransaction : public RoundWrite {
 public:
  // Abandoning it leaves `objects` empty, since that then knows ids that were never stored.
  RoundTransaction(Store& store, std::optional<KeyDictionary>& objects, Micros now);

  void Apply(const CommonChanges& changes) override;
  Consignment Locate(EdgeBatch batch) override;
  Buffer<Group> PlacesOf(const Edges& edges) const override;
  Buffer<ObjectId> Identify(const Column& keys) override;
  void SetObjects(const VertexBatch& batch) override;
  ObjectChanges ListObjects(Buffer<Group> groups) override;
  void Add(const Consignment& consignment) override;
  void Add(SlotRecord record) override;
  void Prepare(Attempt attempt, const Census& census, std::uint64_t new_objects) override;
  void Commit() override;
  void Abandon() override;

 private:
  Store& store_;
  std::optional<KeyDictionary>& objects_;
  Micros now_;
  std::shared_ptr<const Snapshot> base_;
  Totals totals_;
  LocationResolver locations_;
  Changes changes_;
  Changes object_changes_;       // As the home of slots, for all their holders.
  Buffer<Group> table_objects_;  // Those given as vertices.
  SortBuffer edges_;

  std::vector<ListedRun> runs_;
  std::vector<std::shared_ptr<const RunSummary>> census_;
  std::vector<Entry> prepared_;
};

}  // namespace pastdb::storage
