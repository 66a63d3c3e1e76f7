#pragma once

#include <variant>

#include "cluster/placement/balancer.h"
#include "cluster/rounds/agreement.h"
#include "storage/base/fingerprint.h"

// The requests between nodes. Each names its Reply, and some stream pieces before the reply.
// cluster.proto has the messages, and says how to change one.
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

enum class ImportAction : std::uint8_t {
  kStage,  // The rows are the import's.
  kPlace,  // The rows are edges that stand only for their locations and points.
  kClose,  // The import is committed, or else abandoned.
};

// Marks a batch of a staged import, which its producer names. See import_round.h.
struct ImportTag {
  Round tenure = 0;
  ImportAction action = ImportAction::kStage;
  std::vector<storage::PropertyId> properties;  // Of the edges' columns.
  std::optional<ImportCommit> commit;
};

struct LoggedBatch {
  BatchId id;
  std::uint64_t digest = 0;
  std::size_t bytes = 0;  // The size of `rows` before compression, or more if they are costly.
  std::string rows;       // By EncodeRows or EncodeEdit, and then compressed.

  // Set on the edit of a writing query: the round that the query read.
  std::optional<Round> read_round;

  std::optional<ImportTag> import;

  // An estimate for the decoded batch, which has a fixed overhead.
  std::size_t MemoryBytes() const { return bytes + 512; }
};

struct Verdict {
  bool duplicate = false;
  std::optional<Failure> refusal;
  bool conflicts = false;  // Another query's edit came after `read_round`, so nothing is stored.
};

// To a log shard's leader. An empty reply means that nothing was stored, because the shard is full
// or is being replaced.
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
enum class Turn : std::uint8_t { kUnwanted, kWanted, kHeld };

struct Report {
  bool is_in_step = false;  // The node has committed the last round.
  bool is_blank = false;    // The node has never taken part in a round.
  Need need = Need::kNone;  // How urgently the node needs a round.
  std::uint64_t asked = 0;  // See Visibility.
  bool shards_are_sealed = false;
  NodeId unreachable = kNoNode;  // A follower that the node failed to reach.
  bool merging_lags = false;
  std::uint64_t st_edges = 0;

  // The node has finished Layout::move: it has copied its new data, or deleted what it gave away.
  bool is_settled = false;
  bool move_failed = false;

  std::vector<Round> pins;      // The rounds that the node's queries are reading.
  Turn turn = Turn::kUnwanted;  // See WriteTurn.
  bool is_importing = false;    // The node has staged rows, which a move would discard.
};

struct Poll {
  using Reply = Report;
  HeadVersion version;
  std::vector<Round> pins;  // The rounds that any node's queries are reading.
};

struct GrantTurn {
  using Reply = Done;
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

// What every node must know about one import's batches in a round.
struct ImportStep {
  Round tenure = 0;
  bool opens = false;
  bool closes = false;
  std::vector<StreamedRows> locations;  // Tables of locations, and batches with kPlace.
  std::optional<ImportCommit> commit;
};

using ImportSteps = std::map<std::string, ImportStep>;  // By producer.

struct CutLogShards {
  LogShardPositions ends;
  CommonChanges changes;
  storage::Mutations mutations;
  ImportSteps imports;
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

// Sent only in a round with mutations, which every node receives. The primaries return the ids of
// the mutated objects. The log shards say which mutated locations their new edges add or place
// again.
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
  std::map<std::string, storage::ClusterStatistics> staged;  // By import.
};

// Every node applies the mutations and gives ids to new locations. The log shards partition their
// rows by the objects' primaries.
struct Resolve {
  using Reply = Resolved;
  Attempt attempt = 0;
  Micros now = 0;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
  std::shared_ptr<const std::vector<CommonChanges>> changes;
  std::shared_ptr<const storage::ObjectIds> found_ids;  // Null in a round without mutations.
  std::shared_ptr<const ImportSteps> imports;
};

struct Identified {
  std::int64_t new_objects = 0;
  Nodes destinations;
};

// The primaries fetch their rows, give ids to new objects, and partition everything by replica.
struct Identify {
  using Reply = Identified;
  Attempt attempt = 0;
  std::shared_ptr<const Layout> layout;  // Null unless regions have been placed since Resolve.
  Nodes sources;
};

// Each replica fetches its edges and writes them to disk. Queries do not see them until a later
// HeadVersion says that the round has committed.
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

  // Only for Leg::kToReplicas. These are stored before any new edge.
  std::vector<storage::ShuffleBatch> survivors;

  // Only for Leg::kToPrimaries. An edge whose object is in the dictionary has only the slot in its
  // id, and takes the next of these keys.
  Column keys;
  std::vector<VertexBatch> objects;

  std::string import;  // Empty unless the rows are to be staged.
};

enum class Leg : std::uint8_t { kToPrimaries, kToReplicas };

struct Pulled {
  bool is_busy = false;
};

// Sends the receiver's ShufflePayloads, unless the node is busy sending to another.
struct Pull {
  using Reply = Pulled;
  Attempt attempt = 0;
  Leg leg = Leg::kToPrimaries;
  NodeId receiver = kNoNode;
};

struct Copied {
  std::uint64_t edges = 0;
};

// Streams ShufflePayloads with this node's part of the data that a move gives the receiver.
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

// See executor::Peers::Ask. The task, its pieces and the reply are messages of executor.proto.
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

// The nodes that store an edge: the KT primary of its slot, and the ST primary and secondary of its
// unit. For an object, the replicas of its slot.
using ReplicaSet = std::array<NodeId, 3>;

using Fingerprints = std::map<ReplicaSet, storage::Fingerprint>;

struct Inspection {
  std::vector<std::string> problems;  // If there are any, the fingerprints are incomplete.
  Fingerprints kt;
  Fingerprints st;
  Fingerprints objects;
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

struct Published {
  HeadVersion version;  // Of the last round that the node shows to queries.

  // False if the node is out of step, or has prepared a round that admits a new node.
  bool vouches = false;
};

// See Participant::PinLatest.
struct AskPublished {
  using Reply = Published;
};

// To the coordinator: someone is waiting for a round.
struct Nudge {
  using Reply = Done;
};

using Request = std::variant<Submit, Append, Poll, Weigh, Adopt, Cut, LookUpIds, Resolve, Identify,
                             Prepare, Pull, CopyOut, CopyCommon, RemoteTask, Describe, Inspect,
                             Wipe, Nudge, GrantTurn, AskPublished>;

using Answer = std::variant<Done, Submit::Reply, Report, Loads, CutLogShards, FoundIds, Resolved,
                            Identified, ShufflePayload, Pulled, Copied, CopyCommon::Reply,
                            std::string, Description, Inspection, Published>;

}  // namespace pastdb::cluster
