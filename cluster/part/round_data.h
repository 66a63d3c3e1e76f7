#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/graph_input.h"
#include "storage/catalog/prepared.h"
#include "storage/catalog/producers.h"
#include "storage/edits/mutations.h"
#include "storage/edits/read_scope.h"
#include "storage/store/ingest_log.h"

// What the messages of a round carry to and from a node's storage.
namespace pastdb::cluster {

// What some batches change in the records that every node stores.
struct CommonChanges {
  // Tables of locations, and of edges only the rows that may add or place a location.
  std::vector<StreamedRows> locations;
  std::vector<std::string> edge_properties;
  std::vector<std::string> vertex_properties;
  storage::LastBatches producers;
};

// One of the catalog's records about the objects of a slot.
struct SlotRecord {
  Slot slot = 0;
  storage::Entry entry;
};

// What the round that commits a staged import stores, besides the staged rows.
struct ImportCommit {
  BatchId outcome;  // Becomes its producer's last batch, which tells that the import is stored.
  ReceiptNotes receipts;

  // The staged edges use ids that their names are expected to get. That keeps new names unseen.
  std::map<storage::PropertyId, std::string> edge_properties;
  std::vector<std::string> vertex_properties;
};

// What a round does to the whole cluster.
struct RoundFigures {
  storage::ClusterStatistics added;
  storage::ClusterStatistics lost;
  std::int64_t new_objects = 0;                              // Less those that are dropped.
  std::map<std::string, storage::ClusterStatistics> staged;  // By import. They are not added yet.
};

// Names a log shard, on both of its replicas.
struct LogShardName {
  storage::Commit epoch = 0;
  NodeId leader = kNoNode;

  auto operator<=>(const LogShardName&) const = default;
};

}  // namespace pastdb::cluster
