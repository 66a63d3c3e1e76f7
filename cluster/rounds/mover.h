#pragma once

#include <mutex>
#include <stop_token>

#include "cluster/rounds/history.h"
#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// One node's work in moves and repairs. From a move's first round on, new data goes to both
// placements, so only older data is copied. A move begins only when every node has deleted the data
// that is placed elsewhere, so no node gets an edge twice. Safe on any number of threads.
class Mover {
 public:
  // A move that was under way before a restart has lost the snapshot that it copies from.
  Mover(NodeId self, Part& part, Network& network, const History& history, const Layout& at_start)
      : self_(self), part_(part), network_(network), history_(history) {
    if (at_start.target) failed_ = at_start.move;
  }

  // During a move, copies in what this node gains. Otherwise deletes what is placed elsewhere. One
  // thread calls this periodically.
  void Tend(const std::stop_token& stop);

  Copied Send(const CopyOut& asked, PieceSink send) const;

  void AddTo(Report& report) const;

 private:
  void Fill(const PinnedSnapshot& now, const std::stop_token& stop);

  NodeId self_;
  Part& part_;
  Network& network_;
  const History& history_;

  mutable std::mutex mutex_;  // Guards the next two, which are values of Layout::move.
  std::optional<Round> settled_;
  std::optional<Round> failed_;
};

}  // namespace pastdb::cluster
