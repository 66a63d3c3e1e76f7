#pragma once

#include <mutex>
#include <stop_token>

#include "cluster/rounds/history.h"
#include "cluster/rounds/network.h"

namespace pastdb::cluster {

// One node's work in moves and repairs. From a move's first round on, new data goes to both
// placements, so only what was stored before that is copied. A move begins only when no node has
// anything that is not placed on it, so nothing is ever there twice. Safe on any threads.
class Mover {
 public:
  // A move that was under way before a restart has lost the snapshot that it copies from.
  Mover(NodeId self, Part& part, Network& network, const History& history, const Layout& at_start)
      : self_(self), part_(part), network_(network), history_(history) {
    if (at_start.target) failed_ = at_start.move;
  }

  // Fills the target, or with no move drops what is placed elsewhere. One thread calls it often.
  void Tend(const std::stop_token& stop);

  Copied Send(const CopyOut& asked, PieceSink send) const;

  void AddTo(Report& report) const;

 private:
  void Fill(const PinnedSnapshot& now, const std::stop_token& stop);

  NodeId self_;
  Part& part_;
  Network& network_;
  const History& history_;

  mutable std::mutex mutex_;  // Guards the rest, which are values of Layout::move.
  std::optional<Round> settled_;
  std::optional<Round> failed_;
};

}  // namespace pastdb::cluster
