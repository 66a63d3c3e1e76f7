#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

#include "cluster/part/part.h"
#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// A name that no producer has. Its stored sequence is the round of the last writing query's edit.
inline const std::string kLastEdit = "last edit";

// All of a producer's batches go to one shard, which can therefore recognise a retry. So do the
// edits of all writing queries, so that their shard can put them in one order.
NodeId LeaderFor(const LoggedBatch& batch, const Nodes& live);

// The paper's IngestStore on one node: the log that it leads, and the one that it follows. A batch
// is acknowledged once both replicas have it. After any failure or restart a replica is sealed, and
// takes no more; a round then drains every shard from one replica, and makes new shards. So two
// replicas never have to be reconciled. Safe on any number of threads.
//
// A shard takes a writing query's edit only if the query read a round with every earlier edit in
// it. That check alone makes writing queries serialisable.
class LogShards {
 public:
  LogShards(NodeId self, Part& part, Network& network)
      : self_(self), part_(part), network_(network) {}

  // Called after each round with `is_new`, and at start-up without. Shards that are not new start
  // sealed.
  void Follow(const Layout& layout, const LogShardPositions& applied, bool is_new);

  std::vector<Verdict> Take(const Submit& submit);
  void Log(const Append& append);

  // Passes the batches after `applied`, and returns the position of the last.
  LogPosition Read(NodeId leader, LogPosition applied, bool seals,
                   absl::FunctionRef<void(LoggedBatch)> visit);

  // Has the next round replace every shard of the cluster.
  void Seal() { replicas_[0].is_sealed = true; }

  void AddTo(Report& report);
  // Whether the shard that this node leads needs a round at once.
  bool IsWaiting() const;

  // Waits until Take would not refuse for lack of room.
  void AwaitRoom(const Deadline& deadline);

 private:
  struct Replica {
    std::mutex mutex;  // Held while its log is used.
    LogShardName name;
    std::atomic<bool> is_sealed = true;
  };

  // Logged here, and not yet in a committed round.
  struct Unapplied {
    LogPosition position = 0;
    std::size_t bytes = 0;
  };

  Replica& ReplicaOf(NodeId leader) { return replicas_[leader == self_ ? 0 : 1]; }
  storage::LastBatch LastOf(const std::string& producer) const;

  NodeId self_;
  Part& part_;
  Network& network_;
  std::array<Replica, 2> replicas_;
  std::mutex taking_;

  mutable std::mutex mutex_;  // Guards the rest: the state of the shard that this node leads.
  std::condition_variable_any room_made_;
  Round epoch_ = 0;
  NodeId follower_ = kNoNode;
  NodeId unreachable_ = kNoNode;
  LogPosition end_ = 0;
  std::deque<Unapplied> unapplied_;
  std::size_t unapplied_bytes_ = 0;
  std::map<std::string, std::pair<storage::LastBatch, LogPosition>> producers_;
};

}  // namespace pastdb::cluster
