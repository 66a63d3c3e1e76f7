#pragma once

#include <variant>

#include "cluster/placement/balancer.h"
#include "cluster/rounds/agreement.h"
#include "storage/base/fingerprint.h"

// What nodes ask of each other. A request names its Reply, and some send pieces before that.
namespace pastdb::cluster {

struct Done {};

// An Error as data.
struct Failure {
  ErrorClass error_class = ErrorClass::kInternal;
  ErrorCode code = ErrorCode::kOther;
  std::string message;
  NodeId unreachable = kNoNode;
};

// Writing

struct LoggedBatch {
  BatchId id;
  std::uint64_t digest = 0;
  std::size_t bytes = 0;  // Of its rows or its edit, as storage/edits/row_codec.h has them.
  std::string rows;       // The same compressed.

  // Once decoded. A small batch takes more than its encoding.
  std::size_t MemoryBytes() const { return bytes + 512; }
};

struct Verdict {
  bool duplicate = false;
  std::optional<Failure> refusal;
};

// To a shard's leader. With no verdicts nothing was stored: the shard is full, or is being
// replaced.
struct Submit {
  using Reply = std::vector<Verdict>;
  HeadVersion version;
  Round shards_epoch = 0;
  std::vector<LoggedBatch> batches;
};

// From a shard's leader, to itself and its follower.
struct Append {
  using Reply = Done;
  HeadVersion version;
  LogShardName shard;
  LogPosition position = 0;
  std::string entry;
};

// From the coordinator, between rounds

enum class Need : std::uint8_t { kNone, kSoon, kNow };

struct Report {
  bool is_in_step = false;  // It has the last round.
  bool is_blank = false;    // It has never had a share of one.
  Need need = Need::kNone;  // Of a round.
  std::uint64_t asked = 0;  // See Visibility.
  bool shards_are_sealed = false;
  NodeId unreachable = kNoNode;  // A follower that it failed to reach.
  bool merging_lags = false;
  std::uint64_t st_edges = 0;

  // It has done its part for Layout::move: filled the target, or dropped what is not placed on it.
  bool is_settled = false;
  bool move_failed = false;

  std::vector<Round> pins;  // Those that its queries read.
};

struct Poll {
  using Reply = Report;
  HeadVersion version;
  std::vector<Round> pins;  // Of all nodes.
};

struct Weigh {
  using Reply = Loads;
};

// To a node that is about to join.
struct Adopt {
  using Reply = Done;
  HeadVersion version;
  std::shared_ptr<const Layout> layout;
  NodeId source = kNoNode;
};

// The phases of a round

struct CutLogShards {
  LogShardPositions ends;
  CommonChanges changes;
  storage::Mutations mutations;
};

// Fixes where some shards end for this round.
struct Cut {
  using Reply = CutLogShards;
  Attempt attempt = 0;
  LogShardPositions applied;
  bool seals = false;
};

struct FoundIds {
  storage::ObjectIds ids;
  CommonChanges changes;
};

// Only in a round with mutations, which every node gets. The homes give the ids of their objects,
// and the shards say which of the mutated locations their edges bring back or place again.
struct LookUpIds {
  using Reply = FoundIds;
  Attempt attempt = 0;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
  std::shared_ptr<const storage::Mutations> mutations;
};

struct Resolved {
  storage::ClusterStatistics cluster_statistics;
  storage::ClusterStatistics lost;
  Nodes destinations;
};

// Every node makes any mutations and gives ids to new locations, and the shards sort their rows by
// the objects' homes.
struct Resolve {
  using Reply = Resolved;
  Attempt attempt = 0;
  Micros now = 0;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
  std::shared_ptr<const std::vector<CommonChanges>> changes;
  std::shared_ptr<const storage::ObjectIds> found_ids;  // Null in a round without mutations.
};

struct Identified {
  std::int64_t new_objects = 0;
  Nodes destinations;
};

// The homes pull their rows, give ids to new objects, and sort everything by where it is kept.
struct Identify {
  using Reply = Identified;
  Attempt attempt = 0;
  std::shared_ptr<const Layout> layout;  // Null unless regions have been placed since Resolve.
  Nodes sources;
};

// Every node pulls its share and stores it, unseen until a later HeadVersion says that it is
// committed.
struct Prepare {
  using Reply = Done;
  Attempt attempt = 0;
  Nodes sources;
  std::shared_ptr<const RoundFigures> figures;
  std::shared_ptr<const LogShardPositions> applied;
  std::uint64_t asked = 0;  // As the node reported before the shards were cut.
};

// Between other nodes

struct ShufflePayload {
  std::vector<storage::ShuffleBatch> edges;
  std::vector<SlotRecord> records;

  // Only on the way to the replicas, who store them before any new edge.
  std::vector<storage::ShuffleBatch> survivors;

  // Only on the way to the homes. An edge whose object is in the dictionary has just the slot in
  // its id, and takes the next of these keys.
  Column keys;
  std::vector<VertexBatch> objects;
};

enum class Leg : std::uint8_t { kToPrimaries, kToReplicas };

struct Pulled {
  bool is_busy = false;
};

// Sends a ShufflePayload, unless the node is busy sending another.
struct Pull {
  using Reply = Pulled;
  Attempt attempt = 0;
  Leg leg = Leg::kToPrimaries;
  NodeId receiver = kNoNode;
};

struct Copied {
  std::uint64_t edges = 0;
};

// Sends ShufflePayloads with this node's part of what the receiver gains by a move.
struct CopyOut {
  using Reply = Copied;
  HeadVersion version;
  Round move = 0;
  NodeId receiver = kNoNode;
};

struct CopyCommon {
  using Reply = std::vector<storage::Entry>;
  Round round = 0;
};

// Outside rounds

// See executor::Peers::Ask. Its pieces are text too.
struct RemoteTask {
  using Reply = std::string;
  HeadVersion version;
  Nodes down;
  std::string task;
};

struct Description {
  std::uint64_t bytes = 0;
  std::array<std::uint64_t, 2> edges{};  // In each order.
  std::uint64_t lookups = 0;
  bool is_settled = false;
};

struct Describe {
  using Reply = Description;
};

// Of edges: their slot's owner, their unit's holder, and its second if that has them. Of objects:
// their slot's replicas.
using ReplicaSet = std::array<NodeId, 3>;

using Prints = std::map<ReplicaSet, storage::Fingerprint>;

struct Inspection {
  std::vector<std::string> problems;  // With any, the rest means nothing.
  Prints kt;
  Prints st;
  Prints objects;
  storage::Fingerprint common;
};

struct Inspect {
  using Reply = Inspection;
  HeadVersion version;
};

// See Store::Wipe.
struct Wipe {
  using Reply = Done;
  HeadVersion version;
};

// To the coordinator: someone is waiting for a round.
struct Nudge {
  using Reply = Done;
};

using Request =
    std::variant<Submit, Append, Poll, Weigh, Adopt, Cut, LookUpIds, Resolve, Identify, Prepare,
                 Pull, CopyOut, CopyCommon, RemoteTask, Describe, Inspect, Wipe, Nudge>;

using Answer = std::variant<Done, Submit::Reply, Report, Loads, CutLogShards, FoundIds, Resolved,
                            Identified, ShufflePayload, Pulled, Copied, CopyCommon::Reply,
                            std::string, Description, Inspection>;

}  // namespace pastdb::cluster
