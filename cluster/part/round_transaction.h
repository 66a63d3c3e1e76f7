#pragma once

#include "cluster/part/part.h"
#include "storage/store/commit_builder.h"

namespace pastdb::cluster {

// The records about objects that a primary sends to all their replicas, itself included.
struct ObjectChanges {
  std::vector<SlotRecord> records;
  std::int64_t new_objects = 0;  // Less those that are dropped.
};

// The ids of locations that have been reserved or added, or are raw points.
LocationId ReservedId(const storage::LocationTable& locations, std::string_view key);
Buffer<LocationId> ReservedIds(const storage::LocationTable& locations, const EdgeBatch& edges);

// One node's commit in one attempt at a round. It adds two things to the builder: taking out and
// putting in what nodes exchange, and committing in two phases. If it is destroyed while prepared,
// the next opening of the Part settles it.
class RoundTransaction : public storage::CommitBuilder {
 public:
  // `tenure` changes whenever a slot may have got another primary. During a move, `awaited` is the
  // round that a Backfill copies: the Part remembers what later rounds remove.
  RoundTransaction(Part& part, std::uint64_t tenure, std::optional<storage::Commit> awaited);

  // Every node gets the same changes in the same order, so all give a location or a property the
  // same id.
  void ApplyCommon(std::span<const CommonChanges> all, Micros now);

  // Takes a table of locations, or edges that stand for their locations and points.
  void AddLocations(const StreamedRows& rows);

  // For the same kinds of rows. An unknown location gets an id, but does not exist until it is
  // added.
  void ReserveLocations(const StreamedRows& rows);

  // Returns false, with nothing changed, if a property would not get the id that the import
  // expects.
  bool TryToCommit(const ImportCommit& commit, Micros now);

  // Runs and records that were written beforehand. They come after all else in this commit, and
  // must outlive this object.
  void AddStaged(std::span<const std::shared_ptr<const storage::Run>> runs,
                 std::span<const storage::SortedFile> records);

  // As Locate, for edges whose locations and property names ApplyCommon has already seen.
  storage::ShuffleBatch LocateKnown(const EdgeBatch& batch);

  // The ST group of each edge.
  Buffer<storage::Group> PlacesOf(const storage::Edges& edges) const {
    return locations().table()->GroupsOf(storage::Order::kST, edges);
  }

  // At the primary of the objects' slots. `groups` has the object of each new edge.
  ObjectChanges TakeObjectChanges(const Buffer<storage::Group>& groups);

  // Returns when the commit could be finished after a crash.
  void Prepare(storage::Attempt attempt, const RoundFigures& figures);

  // May be called again after a failure.
  void Commit();
  void Abandon() { store().Abandon(edit()); }

 private:
  void AddStatistics(const RoundFigures& figures);

  Part& part_;
};

}  // namespace pastdb::cluster
