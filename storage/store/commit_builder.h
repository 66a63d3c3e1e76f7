#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>

#include "storage/catalog/location_resolver.h"
#include "storage/catalog/producers.h"
#include "storage/edits/mutations.h"
#include "storage/edits/property_names.h"
#include "storage/store/store.h"

namespace pastdb::storage {

// Builds the VersionEdit of a Store's next commit, for a folder, a server and a node of a cluster
// alike. Its input must have been validated and admitted. Edges and records that outgrow memory
// wait on disk, unseen. Builders take turns: the constructor waits until earlier ones are
// destroyed, so no other commit comes between base() and this one.
//
// The steps are separate so that a cluster can shuffle rows between them. They come in the order
// in which they are declared, except that a cluster calls ListObjects before AddEdges. For one
// thread, but Locate and Identify may run side by side.
class CommitBuilder {
 public:
  // The peak is about five times `memory_bytes`, while a full buffer is sorted.
  explicit CommitBuilder(Store& store, std::size_t memory_bytes = kWriteMemoryBytes);

  // The commit that this one follows. Not available after Finish.
  const Snapshot& base() const { return *base_; }
  const Totals& totals() const { return totals_; }
  const LocationResolver& locations() const { return locations_; }

  // For other catalog records that are to be stored with the commit.
  Changes& records() { return edit_.records; }

  // At most once.
  Mutated Mutate(const Mutations& mutations, const ObjectIds& ids, const ReadScope& reach,
                 const SurvivorSink& keep);

  // At most once. Also forgets the producers that have been quiet for too long at `now`.
  void RecordProducers(const LastBatches& producers, Micros now);

  // Give ids to the names that have none yet.
  void AddPropertyNames(std::span<const std::string> of_edges,
                        std::span<const std::string> of_vertices);
  void AddVertices(const VertexBatch& batch);
  ShuffleBatch Locate(const EdgeBatch& batch, MovedLocations policy);  // Leaves out the objects.
  Buffer<ObjectId> Identify(const Column& object_keys);

  void AddEdges(const ShuffleBatch& batch);

  // Lets waiting builders go first, and goes on from their last commit. They must agree with this
  // one on ids, so its new locations and property names get theirs, but stay unseen until it
  // commits. Not after Mutate, and the caller must share Store::yielding.
  void Yield();

  // Sorts the edges into runs on disk, and returns how many edges those hold.
  std::uint64_t WriteRuns();

  // Updates the list of objects from the vertices, the mutations, the runs written so far and
  // `others`, which are KT groups. Returns how many more objects there are than before.
  std::int64_t ListObjects(const Buffer<Group>& others = {});

  // `new_objects` is of the whole database. The caller has the Store apply or prepare the result.
  VersionEdit& Finish(std::int64_t new_objects);

 protected:
  Store& store() const { return store_; }
  VersionEdit& edit() { return edit_; }
  LocationTable& ChangedLocations() { return locations_.Changed(); }

 private:
  PropertyId AddEdgeProperty(const std::string& name);
  void AddVertexProperty(const std::string& name);
  void SaveTotals(const Totals& totals, VersionEdit& edit);
  void SaveDictionary();
  void RestoreDroppedLocations();

  Store& store_;
  std::unique_lock<TicketLock> turn_;
  std::shared_ptr<const Snapshot> base_;
  Totals totals_;
  WrittenProperties written_properties_;
  VersionEdit edit_;
  LocationResolver locations_;
  SortBuffer edges_;
  Buffer<Group> given_objects_;  // Those that do not come from the runs.
  Buffer<LocationId> given_locations_;
  Buffer<Group> dropped_objects_;
  std::set<Slot> forgotten_slots_;
  bool has_yielded_ = false;
};

}  // namespace pastdb::storage
