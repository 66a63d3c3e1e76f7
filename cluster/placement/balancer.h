#pragma once

#include <vector>

#include "cluster/placement/mapping.h"

namespace pastdb::cluster {

// In each vector, element 0 is by slot and element 1 is by region.
struct Loads {
  std::vector<Weights> edges = std::vector<Weights>(2);
  std::vector<Weights> lookups = std::vector<Weights>(2);  // Recent lookups only.
};

enum class Load : std::uint8_t { kSpace, kWork };

// A move is due when a node's load differs from the mean by more than this fraction. Space is
// counted in edges, which compress a little unevenly, so this keeps the bytes within 5%.
inline constexpr double kMostSkew = 0.04;

// Below this many edges for each node, an imbalance is not worth a move.
inline constexpr double kLeastEdges = 20'000;

// The largest deviation of a node from the mean load, as a fraction of the mean. Returns 0 while
// the load is too small to matter.
double SkewOf(const Placement& placement, const Loads& loads, Load load);

// Moves all data onto `ring`, which has at least two nodes. Then moves as little as possible to
// even out the space, after first evening out the work if `load` is kWork.
Placement Rebalanced(const Placement& placement, const Nodes& ring, const Loads& loads, Load load);

}  // namespace pastdb::cluster
