#pragma once

#include <cstdint>
#include <map>
#include <string_view>
#include <vector>

#include "cluster/placement/placement.h"

// The paper's two ways to give regions to nodes. It weighs a region by its locations, as a guess at
// its edges. Here a region is placed when its first edges come, and weighed by those.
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

// The paper's b, as a power of two: the least that keeps most neighbours together (its theorem 3),
// unless that is too wide for an even load (its theorem 2).
std::uint32_t UnitWidth(double region_metres, double heaviest_region, double mean_load);

// For the map to fit in etcd.
std::size_t MostUnits(const Placement& placement);

// Units for those of `regions` that have none, on the nodes that `loads` has the ST edges of.
std::vector<NewUnit> MapRegions(const Placement& placement, Mapping mapping, double region_metres,
                                Weights regions, const std::map<NodeId, std::uint64_t>& loads);

}  // namespace pastdb::cluster
