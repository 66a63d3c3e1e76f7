#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "cluster/rounds/history.h"
#include "cluster/rounds/lookups.h"
#include "cluster/rounds/mover.h"
#include "cluster/rounds/round_worker.h"
#include "cluster/rounds/visibility.h"
#include "cluster/rounds/write_turn.h"

namespace pastdb::cluster {

// A node's side of the round protocol. It has no thread or socket, and uses the clock only to give
// up a wait. Safe on any number of threads.
//
// A participant works only on the attempt that starts from the latest revision that it knows. This
// fences off a coordinator that has been paused. A prepared round stays in doubt until a later
// HeadVersion shows whether that attempt committed.
class Participant {
 public:
  // `fenced` comes from Agreement::Fence, and `part` was opened with the committed attempt that
  // `fenced` names.
  Participant(NodeId self, const Agreed& fenced, const storage::Settings& settings, Part& part,
              Network& network, Visibility& visibility);

  // Handles every request about writes, rounds and moves.
  Answer Handle(const Request& request, PieceSink send);

  void Learn(const HeadVersion& version);

  // Pins a round that is as late as any that a client has seen through any node. The caller must
  // then check that this node is live.
  //
  // `fenced` is the revision since which this node has held its lease, if it has one. A node that
  // may be behind asks its peers, so that reads do not depend on etcd. If a peer does not answer, a
  // node with a lease calls `read_head`, and a node without one returns null. So does any node at
  // the deadline.
  std::shared_ptr<const PinnedSnapshot> PinLatest(std::optional<Revision> fenced,
                                                  const Deadline& deadline,
                                                  absl::FunctionRef<HeadVersion()> read_head);

  // Asks every live node for its last round. True if this node then has the latest of those, and
  // no other node can have shown a later one.
  bool CatchUpWithPeers(const Deadline& deadline);

  // For another node's query. None if this node no longer has the round.
  std::optional<PinnedSnapshot> At(const HeadVersion& version);

  // Whether this node has committed every round that it knows of, and is a live member.
  bool IsLive() const { return is_in_step_ && history_.Latest().layout->IsLive(self_); }

  void Tend(const std::stop_token& stop) {
    if (IsLive()) mover_.Tend(stop);
  }

  Report MakeReport();

  History& history() { return history_; }
  const History& history() const { return history_; }
  LogShards& shards() { return shards_; }
  WriteTurn& turn() { return turn_; }
  Lookups& lookups() { return lookups_; }

 private:
  // As Learn, but false if a phase or a commit is still running here at the deadline.
  bool LearnBefore(const Deadline& deadline, const HeadVersion& version);
  void Advance(const HeadVersion& version);  // Needs working_.
  void Commit(const HeadVersion& version);
  void Join(const Adopt& adopt);

  template <typename Phase>
  Answer Run(const Phase& phase);

  NodeId self_;
  Part& part_;
  Network& network_;
  Visibility& visibility_;
  History history_;
  LogShards shards_;
  Mover mover_;
  Outbuffers outbuffers_;
  OpenImports imports_;
  Lookups lookups_;
  WriteTurn turn_;
  RoundWorker::Context context_;

  std::mutex working_;  // Held to change any member below.
  std::optional<RoundWorker> worker_;
  std::atomic<Revision> revision_;
  std::atomic<bool> is_in_step_;
  std::atomic<bool> is_in_doubt_ = false;
  std::atomic<bool> may_admit_ = false;  // The round in doubt has a new member.
};

}  // namespace pastdb::cluster
