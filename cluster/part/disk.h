#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <stop_token>
#include <string>
#include <vector>

#include <absl/functional/function_ref.h>

#include "model/graph_input.h"
#include "storage/catalog/prepared.h"
#include "storage/catalog/producers.h"
#include "storage/edits/mutations.h"
#include "storage/edits/reach.h"
#include "storage/runs/cells.h"
#include "storage/runs/cluster_statistics.h"
#include "storage/store/ingest_log.h"

// All that a cluster's rules ask of one node's storage. Part is the real one. The simulation has
// another, in memory.
namespace pastdb::storage {

// What some batches change in the records that every node keeps.
struct CommonChanges {
  // Tables of locations, and of edges only what may add or place a location.
  std::vector<StreamedRows> locations;
  std::vector<std::string> edge_properties;
  std::vector<std::string> vertex_properties;
  LastBatches producers;
};

// One of the records about the objects of a slot.
struct SlotRecord {
  Slot slot = 0;
  Entry entry;
};

struct ObjectChanges {
  std::vector<SlotRecord> records;
  std::int64_t new_objects = 0;  // Less those that are dropped.
};

// What a round does to the whole cluster.
struct RoundFigures {
  ClusterStatistics added;
  ClusterStatistics lost;
  std::int64_t new_objects = 0;
};

// One node's share of one try at a round. Its calls come in this order.
class RoundWrite {
 public:
  RoundWrite() = default;
  RoundWrite(const RoundWrite&) = delete;
  RoundWrite& operator=(const RoundWrite&) = delete;

  // If it is prepared and has no verdict, it stays on disk for the next opening to settle.
  virtual ~RoundWrite() = default;

  // Only in a round that has mutations.
  virtual Mutated Mutate(const Mutations& mutations, const ObjectIds& ids, const Reach& reach) = 0;

  virtual void Apply(const CommonChanges& changes) = 0;

  // Everything of the edges but their objects.
  virtual ShuffleBatch Locate(EdgeBatch batch) = 0;
  virtual Buffer<Group> PlacesOf(const Edges& edges) const = 0;

  // At the home of the objects' slots.
  virtual Buffer<ObjectId> Identify(const Column& keys) = 0;
  virtual void SetObjects(const VertexBatch& batch) = 0;
  virtual ObjectChanges ListObjects(Buffer<Group> groups) = 0;

  virtual void Add(const ShuffleBatch& shuffled) = 0;
  virtual void Add(SlotRecord record) = 0;

  // Returns when Commit could be done after a crash.
  virtual void Prepare(Attempt attempt, const RoundFigures& figures) = 0;

  virtual void Commit() = 0;
  virtual void Abandon() = 0;
};

// A node's data at one round. Safe on any number of threads.
class SnapshotImage {
 public:
  SnapshotImage() = default;
  SnapshotImage(const SnapshotImage&) = delete;
  SnapshotImage& operator=(const SnapshotImage&) = delete;
  virtual ~SnapshotImage() = default;

  virtual void CopyEdges(const Cells& cells, Orders orders,
                         absl::FunctionRef<void(ShuffleBatch)> send) const = 0;
  virtual void CopyObjects(const SlotTest& slots,
                           absl::FunctionRef<void(SlotRecord)> send) const = 0;
  virtual void CopyCommon(absl::FunctionRef<void(Entry)> send) const = 0;

  // The edges of each slot or region, or of all of them.
  virtual std::map<Partition, std::uint64_t> Weigh(Order order) const = 0;
  virtual std::uint64_t CountEdges(Order order) const = 0;

  virtual bool MergingLags() const = 0;
};

// Copies of what was stored up to an earlier round, for one thread at a time.
class Backfill {
 public:
  Backfill() = default;
  Backfill(const Backfill&) = delete;
  Backfill& operator=(const Backfill&) = delete;
  virtual ~Backfill() = default;

  virtual void Add(const ShuffleBatch& shuffled) = 0;

  // A record that a later round has written or deleted is left as it is.
  virtual void Add(std::vector<SlotRecord> records) = 0;

  // Returns the edges that it stored, counting each order.
  virtual std::uint64_t Finish() = 0;
};

// One replica of a shard's log.
struct LogShardName {
  Commit epoch = 0;
  NodeId leader = kNoNode;

  auto operator<=>(const LogShardName&) const = default;
};

// Safe on any number of threads, with one RoundWrite at a time, one Backfill or Retain at a time,
// and one call for each shard at a time.
class Disk {
 public:
  Disk() = default;
  Disk(const Disk&) = delete;
  Disk& operator=(const Disk&) = delete;
  virtual ~Disk() = default;

  virtual Commit round() const = 0;

  // Whether it has ever committed a round.
  virtual bool HasTakenPart() const = 0;

  virtual std::shared_ptr<const SnapshotImage> Current() const = 0;
  virtual LastBatch LastBatchOf(const std::string& producer) const = 0;

  virtual void Log(LogShardName shard, LogPosition position, std::string_view entry) = 0;

  // Returns the position of the last.
  virtual LogPosition ReadLog(LogShardName shard, LogPosition after,
                              absl::FunctionRef<void(std::string_view)> visit) = 0;
  virtual void CutLog(LogShardName shard, LogPosition applied) = 0;
  virtual void DropLogsBefore(Commit epoch) = 0;

  // The locations and points of the edges that would add or place a location after `mutations`.
  virtual EdgeBatch NewPlacesIn(const EdgeBatch& batch, const Mutations& mutations) const = 0;

  // Those in `slots` that RoundWrite::Mutate needs.
  virtual ObjectIds FindObjects(const Mutations& mutations, const SlotTest& slots) const = 0;

  // `tenure` changes whenever a slot may have got another home. During a move, `awaited` is the
  // round that a Backfill copies: what later rounds remove is remembered for it.
  virtual std::unique_ptr<RoundWrite> BeginRound(Micros now, std::uint64_t tenure,
                                                 std::optional<Commit> awaited) = 0;

  // Takes on the common records of another node, and with them its round.
  virtual void Adopt(std::vector<Entry> common) = 0;

  virtual std::unique_ptr<Backfill> BeginBackfill(Commit round) = 0;

  // Deletes everything else.
  virtual void Retain(const Cells& cells, const SlotTest& slots, const std::stop_token& stop) = 0;
};

}  // namespace pastdb::storage
