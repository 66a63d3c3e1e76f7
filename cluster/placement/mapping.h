#pragma once

#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "cluster/placement/placement.h"

// The paper's two ways to assign regions to nodes. The paper estimates a region's edges from its
// locations. pastdb places a region when its first edges arrive, and weighs it by those edges.
namespace pastdb::cluster {

enum class Mapping : std::uint8_t {
  kBounded,  // Algorithm 2: each b x b square, heaviest first, to the lightest node.
  kZOrder,   // Algorithm 1: one stretch of the Z curve to each node.
};

constexpr std::string_view MappingName(Mapping mapping) {
  return mapping == Mapping::kBounded ? "bounded" : "z-order";
}

using Weights = std::map<Partition, std::uint64_t>;

struct NewUnit {
  Unit unit;
  Region last = 0;
};

// The paper's b, as a power of two: the smallest that keeps most neighbours together (theorem 3),
// unless that is too wide for an even load (theorem 2).
std::uint32_t UnitWidth(double region_metres, double heaviest_region, double mean_load);

// Bounds the number of units, so that the placement fits in etcd.
std::size_t MostUnits(const Placement& placement);

// Creates units for the unplaced `regions`. `loads` has the candidate nodes and their ST edges.
std::vector<NewUnit> MapRegions(const Placement& placement, Mapping mapping, double region_metres,
                                Weights regions, const std::map<NodeId, std::uint64_t>& loads);

}  // namespace pastdb::cluster
