#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "base/interface.h"
#include "cluster/part/round_data.h"
#include "cluster/placement/placement.h"

// All that the nodes must agree on. cluster.proto has the stored messages.
namespace pastdb::cluster {

using storage::Attempt;
using storage::LogPosition;
using Round = storage::Commit;

// Rises with every write of the head. An attempt is named by the revision that it starts from.
using Revision = std::uint64_t;

struct Member {
  std::string address;   // For clients.
  bool is_lost = false;  // Rounds have committed without it, so its replicas are stale.
};

// The members and the placement of data. Only a round changes the layout.
struct Layout {
  std::map<NodeId, Member> members;

  // The round that created the log shards. Each live member leads one, and is followed by the next.
  Round shards_epoch = 0;

  Placement placement;

  // The placement that data is moving to. Rounds write to both while older data is copied.
  std::optional<Placement> target;

  // The round that last began, finished or gave up a move.
  Round move = 0;

  // Changes whenever a node restarts, joins or is lost, and whenever a move begins or ends.
  Round Tenure() const { return std::max(shards_epoch, move); }

  Nodes Live() const;
  Nodes Lost() const;
  bool IsLive(NodeId node) const;
};

using LogShardPositions = std::map<NodeId, LogPosition>;  // By leader.

// The last committed round.
struct Head {
  Round round = 0;
  Attempt attempt = 0;
  LogShardPositions applied;
};

// The head at one revision. No attempt from an earlier revision can commit any more.
struct HeadVersion {
  Revision revision = 0;
  Round round = 0;
  Attempt attempt = 0;
};

struct Agreed {
  Revision revision = 0;
  Head head;
  std::shared_ptr<const Layout> layout = std::make_shared<const Layout>();

  HeadVersion version() const { return {revision, head.round, head.attempt}; }
};

// The versions of the protocol between nodes that one node speaks. Nodes of any releases work
// together if they share one. A new field that an older node may skip needs no new version.
struct PeerProtocols {
  std::uint32_t oldest = 1;
  std::uint32_t newest = 1;

  bool Overlaps(PeerProtocols other) const {
    return oldest <= other.newest && other.oldest <= newest;
  }
  bool operator==(const PeerProtocols&) const = default;
};

// A running node, for as long as its lease lasts.
struct Registration {
  std::string address;
  std::string peer_host;
  std::uint16_t peer_port = 0;
  bool peer_tls = false;
  std::string release;  // Only for error messages.
  PeerProtocols protocols;

  bool operator==(const Registration&) const = default;
};

enum class Instruction : std::uint8_t {
  kDrain,      // Give up all data, and leave.
  kStandDown,  // Give up the lease, so that rounds can go on without it.
};

struct Membership {
  std::map<NodeId, Registration> present;
  std::map<NodeId, Instruction> instructions;

  bool Says(NodeId node, Instruction instruction) const;
};

// etcd, or the simulation's stand-in. Every call is linearizable, and may fail with any outcome.
class Agreement : public Interface {
 public:
  virtual Agreed Read() = 0;
  virtual Membership ReadMembership() = 0;

  // Writes the head, and the layout if one is given, unless the head has been written since.
  virtual std::optional<Revision> Swap(Revision since, const Head& head, const Layout* layout) = 0;

  virtual void Instruct(NodeId node, std::optional<Instruction> instruction) = 0;

  // Writes the head unchanged. Every attempt so far has then either committed or never will.
  Agreed Fence();
};

}  // namespace pastdb::cluster
