#pragma once

#include "cluster/part/part.h"
#include "storage/store/commit_builder.h"

namespace pastdb::cluster {

// The records about objects that a primary sends to all their replicas, itself included.
struct ObjectChanges {
  std::vector<SlotRecord> records;
  std::int64_t new_objects = 0;  // Less those that are dropped.
};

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
