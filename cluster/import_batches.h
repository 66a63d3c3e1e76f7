#pragma once

#include <string>
#include <vector>

#include "cluster/rounds/messages.h"
#include "storage/snapshots/snapshot.h"

namespace pastdb::cluster {

// Makes the logged batches of one attempt at a staged import; see cluster/rounds/import_round.h.
// The caller must have them logged in order. Not thread-safe.
class ImportBatches {
 public:
  // `producer` must be new. `totals` and `tenure` are of the cluster's last round.
  ImportBatches(std::string producer, Round tenure, const storage::Totals& totals)
      : id_{std::move(producer)}, tenure_(tenure), property_names_(totals.edge_properties) {}

  // `locations` has a number for the location of each edge: a raw point's id, or else any small
  // number that is the same for the same key.
  std::vector<LoggedBatch> Stage(StreamedRows rows, const Buffer<LocationId>& locations);

  // The commit counts only in a round after that of the last rows, and may be refused. If it is
  // not, `outcome` becomes its producer's last batch.
  LoggedBatch Commit(const BatchId& outcome, const ReceiptNotes& receipts);
  LoggedBatch Abandon();

 private:
  enum class Sight : std::uint8_t { kNone, kWithoutPoint, kWithPoint };

  EdgeBatch NewPlaces(const EdgeBatch& edges, const Buffer<LocationId>& locations);
  std::vector<storage::PropertyId> IdsOf(const std::vector<Field>& properties);
  std::size_t CountNewKeys(const Column& keys);
  BatchId NextId();

  BatchId id_;
  Round tenure_;
  std::vector<std::string> property_names_;  // Those of edges, as they will be after the commit.
  ImportCommit commit_;
  std::vector<Sight> sights_;    // By location.
  std::vector<bool> seen_keys_;  // By the hash of an object's key.
  std::size_t keys_in_seen_ = 0;
};

}  // namespace pastdb::cluster
