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

// To a lane's leader. With no verdicts nothing was stored: the lane is full, or is being replaced.
struct Submit {
  using Reply = std::vector<Verdict>;
  Mark mark;
  Round lanes_epoch = 0;
  std::vector<LoggedBatch> batches;
};

// From a lane's leader, to itself and its follower.
struct Append {
  using Reply = Done;
  Mark mark;
  storage::LaneName lane;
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
  bool lanes_are_sealed = false;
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
  Mark mark;
  std::vector<Round> pins;  // Of all nodes.
};

struct Weigh {
  using Reply = Loads;
};

// To a node that is about to join.
struct Adopt {
  using Reply = Done;
  Mark mark;
  std::shared_ptr<const Layout> layout;
  NodeId source = kNoNode;
};

// The phases of a round

struct CutLanes {
  LanePositions ends;
  storage::CommonChanges changes;
  storage::Amendments amendments;
};

// Fixes where some lanes end for this round.
struct Cut {
  using Reply = CutLanes;
  Attempt attempt = 0;
  LanePositions applied;
  bool seals = false;
};

struct Recalled {
  storage::ObjectIds ids;
  storage::CommonChanges changes;
};

// Only in a round with amendments, which every node gets. The homes give the ids of their objects,
// and the lanes say which of the amended locations their edges bring back or place again.
struct Recall {
  using Reply = Recalled;
  Attempt attempt = 0;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
  std::shared_ptr<const storage::Amendments> amendments;
};

struct Resolved {
  storage::Census census;
  storage::Census lost;
  Nodes destinations;
};

// Every node makes any amendments and gives ids to new locations, and the lanes sort their rows by
// the objects' homes.
struct Resolve {
  using Reply = Resolved;
  Attempt attempt = 0;
  Micros now = 0;
  std::shared_ptr<const Layout> layout;  // Null if it has not changed.
  std::shared_ptr<const std::vector<storage::CommonChanges>> changes;
  std::shared_ptr<const storage::ObjectIds> recalled;  // Null in a round without amendments.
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

// Every node pulls its share and stores it, unseen until a later Mark says that it is committed.
struct Prepare {
  using Reply = Done;
  Attempt attempt = 0;
  Nodes sources;
  std::shared_ptr<const storage::RoundFigures> figures;
  std::shared_ptr<const LanePositions> applied;
  std::uint64_t asked = 0;  // As the node reported before the lanes were cut.
};

// Between other nodes

struct Parcel {
  std::vector<storage::Consignment> edges;
  std::vector<storage::SlotRecord> records;

  // Only on the way to the keepers, who store them before any new edge.
  std::vector<storage::Consignment> survivors;

  // Only on the way to the homes. An edge whose object is in the dictionary has just the slot in
  // its id, and takes the next of these keys.
  Column keys;
  std::vector<VertexBatch> objects;
};

enum class Leg : std::uint8_t { kToHomes, kToKeepers };

struct Pulled {
  bool is_busy = false;
};

// Sends a Parcel, unless the node is busy sending another.
struct Pull {
  using Reply = Pulled;
  Attempt attempt = 0;
  Leg leg = Leg::kToHomes;
  NodeId receiver = kNoNode;
};

struct Copied {
  std::uint64_t edges = 0;
};

// Sends Parcels with this node's part of what the receiver gains by a move.
struct CopyOut {
  using Reply = Copied;
  Mark mark;
  Round move = 0;
  NodeId receiver = kNoNode;
};

struct CopyCommon {
  using Reply = std::vector<storage::Entry>;
  Round round = 0;
};

// Outside rounds

// See executor::Peers::Ask. Its pieces are text too.
struct Errand {
  using Reply = std::string;
  Mark mark;
  Nodes down;
  std::string errand;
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
// their slot's keepers.
using Keepers = std::array<NodeId, 3>;

using Prints = std::map<Keepers, storage::Fingerprint>;

struct Inspection {
  std::vector<std::string> problems;  // With any, the rest means nothing.
  Prints kt;
  Prints st;
  Prints objects;
  storage::Fingerprint common;
};

struct Inspect {
  using Reply = Inspection;
  Mark mark;
};

// See Store::Wipe.
struct Wipe {
  using Reply = Done;
  Mark mark;
};

// To the coordinator: someone is waiting for a round.
struct Nudge {
  using Reply = Done;
};

using Request =
    std::variant<Submit, Append, Poll, Weigh, Adopt, Cut, Recall, Resolve, Identify, Prepare, Pull,
                 CopyOut, CopyCommon, Errand, Describe, Inspect, Wipe, Nudge>;

using Answer =
    std::variant<Done, Submit::Reply, Report, Loads, CutLanes, Recalled, Resolved, Identified,
                 Parcel, Pulled, Copied, CopyCommon::Reply, std::string, Description, Inspection>;

}  // namespace pastdb::cluster
