#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "cluster/rounds/history.h"
#include "cluster/rounds/lookups.h"
#include "cluster/rounds/mover.h"
#include "cluster/rounds/round_worker.h"
#include "cluster/rounds/visibility.h"

namespace pastdb::cluster {

// A node's side of the round protocol. It has no clock, thread or socket. Safe on any number of
// threads.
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

  // Pins the cluster's last committed round, even if only another node has published it so far.
  // This node must be live, and must have held its lease since the revision `fenced`. `read_head`
  // is called only if this node may be behind.
  std::shared_ptr<const PinnedSnapshot> PinLatest(Revision fenced,
                                                  absl::FunctionRef<HeadVersion()> read_head);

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
  Lookups& lookups() { return lookups_; }

 private:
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
  Lookups lookups_;
  RoundWorker::Context context_;

  std::mutex working_;  // Held to change any member below.
  std::optional<RoundWorker> worker_;
  std::atomic<Revision> revision_;
  std::atomic<bool> is_in_step_;
  std::atomic<bool> is_in_doubt_ = false;
};

}  // namespace pastdb::cluster
