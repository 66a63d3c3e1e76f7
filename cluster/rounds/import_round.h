#pragma once

#include <atomic>
#include <map>
#include <memory>

#include "cluster/part/staged_import.h"
#include "cluster/rounds/sorting.h"

// A large import travels through the log shards and the rounds as streamed rows do, but each node
// stages its share out of sight. One later round commits all the shares, and so the import shows
// whole or not at all.
//
// Staged shares are not durable, and no move copies them. So an import belongs to one tenure of the
// layout, and a round of any other tenure discards the import on every node. A node that has lost
// its share has restarted or sealed its log shard, and either of those ends the tenure. All nodes
// therefore have the same open imports, and decide the fate of each alike, with no vote.
namespace pastdb::cluster {

// The imports that a node has staged, as of its last round. Only rounds change them.
struct OpenImports {
  Round tenure = 0;
  std::map<std::string, std::unique_ptr<StagedImport>> staged;  // By producer.

  // For reports, on any thread.
  std::atomic<bool> is_any_open = false;
  std::atomic<std::uint64_t> st_edges = 0;
};

// The payloads of one leg of a round, by the producer of their import. Rows that the round itself
// shows are under the empty name.
using PayloadsByImport = std::map<std::string, ShufflePayloads>;

// What one attempt at a round does to the imports on one node. A RoundWorker calls these methods in
// the order in which they are declared. No open import changes until Commit.
class ImportRound {
 public:
  ImportRound(OpenImports& open, storage::Store& store) : open_(open), store_(store) {}

  // In the phase Cut, for each logged batch that has a tag.
  void Take(const LoggedBatch& batch, std::vector<StreamedRows> rows, ImportSteps& steps);

  // In the phase Resolve. A round that `forgets` keys ends all imports, because they hold the ids
  // of vertices that do not exist. If one of the first two fails, the node must seal its log shard.
  void Decide(const ImportSteps& steps, Round tenure, bool forgets);
  void Apply(const ImportSteps& steps, const ReceiptNotes& receipts, Micros now,
             RoundTransaction& transaction);
  std::map<std::string, storage::ClusterStatistics> SortToPrimaries(
      const RoundTransaction& transaction, const Routes& routes, PayloadsByImport& payloads);

  // In the phase Identify. The first returns the records of the objects' properties.
  std::vector<SlotRecord> AddObjects(const std::string& import, const VertexBatch& objects,
                                     RoundTransaction& transaction);
  void AddCommittedObjects(Buffer<storage::Group>& objects) const;

  // In the phase Prepare. Returns the figures with the imports that this round commits.
  void Keep(ShufflePayload payload);
  RoundFigures Count(RoundFigures figures);

  void Commit();

 private:
  struct TakenRows {
    std::string import;
    StreamedRows rows;
    std::vector<storage::PropertyId> properties;
  };

  OpenImports& open_;
  storage::Store& store_;
  Round tenure_ = 0;
  std::vector<TakenRows> taken_;
  std::map<std::string, ImportShare> shares_;  // One for each import that stays open.
  std::vector<std::pair<std::string, const StagedImport*>> committing_;
};

}  // namespace pastdb::cluster
