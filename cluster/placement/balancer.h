#pragma once

#include <vector>

#include "cluster/placement/mapping.h"

namespace pastdb::cluster {

// Of each slot, and then of each region.
struct Loads {
  std::vector<Weights> edges = std::vector<Weights>(2);
  std::vector<Weights> lookups = std::vector<Weights>(2);  // Lately.
};

enum class Load : std::uint8_t { kSpace, kWork };

// A move is due when a node is farther than this from the mean. Space is counted in edges, which
// pack a little unevenly, so this keeps the bytes within 5%.
inline constexpr double kMostSkew = 0.04;

// A node. Less is not worth a move.
inline constexpr double kLeastEdges = 20'000;

// How far the farthest node of the ring is from the mean, as a share of that. It is 0 while the
// load is too slight to matter.
double SkewOf(const Placement& placement, const Loads& loads, Load load);

// Moves all that is on other nodes to `ring`, which has at least two, and then as little as will
// even out the space, or first the work.
Placement Rebalanced(const Placement& placement, const Nodes& ring, const Loads& loads, Load load);

}  // namespace pastdb::cluster
