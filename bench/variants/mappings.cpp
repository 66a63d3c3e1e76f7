// A cluster's own MapRegions places the stored regions, weighed by their edges. No node runs.

#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <numeric>
#include <vector>

#include <fmt/format.h>

#include "bench/variants/jobs.h"
#include "bench/variants/traces.h"
#include "cluster/placement/mapping.h"
#include "planner/plan/operators.h"

namespace pastdb::variants {
namespace {

using cluster::Mapping;
using cluster::Placement;
using cluster::Weights;

constexpr NodeId kNodeCount = 10;
constexpr double kUsualMetres = planner::Meeting().metres;

Weights EdgesByRegion(const storage::Snapshot& snapshot) {
  const auto reader = snapshot.ReadEdges(storage::Order::kST, {});
  Weights weights;
  snapshot.neighbourhood().ForEachGroup({}, [&](storage::Group group) {
    weights[storage::PartitionOf(storage::Order::kST, group)] += reader->Count(group);
    return true;
  });
  return weights;
}

// With two copies, only a unit's primary takes its weight, as in the paper.
Placement Place(const Weights& weights, Mapping mapping, double region_metres,
                std::uint64_t load_of_each) {
  cluster::Nodes ring(kNodeCount);
  std::iota(ring.begin(), ring.end(), 1);
  std::map<NodeId, std::uint64_t> loads;
  for (const NodeId node : ring) loads[node] = load_of_each;
  Placement placement = Placement::Fresh(ring, 2);
  for (const auto& [unit, last] : MapRegions(placement, mapping, region_metres, weights, loads))
    placement.Assign(unit, last);
  for (const auto& [region, edges] : weights)
    Check(placement.UnitOf(region).is_placed(), "a node for every region");
  return placement;
}

// The paper's b, read back from the unit of one region.
std::uint32_t WidthOf(const Placement& placement, const Weights& weights) {
  const std::size_t index = placement.IndexOf(weights.begin()->first);
  return std::lround(std::sqrt(placement.LastOf(index) - placement.units[index].first + 1));
}

// MapRegions computes b itself. A huge, even load lifts b's upper bound without changing the choice
// of node, so the region width passed in determines b.
Placement PlaceInSquares(const Weights& weights, std::uint32_t width) {
  constexpr std::uint64_t kVastLoad = std::uint64_t{1} << 50;
  constexpr int kMostHalvings = 16;
  for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
    Placement placement = Place(weights, Mapping::kBounded, 1e6 / (1 << halvings), kVastLoad);
    if (WidthOf(placement, weights) == width) return placement;
  }
  FailInput("no width of region makes MapRegions choose b = {}", width);
}

// Of the pairs of different locations within `metres`, the share that lie in one unit.
double SpatialFactor(const storage::Snapshot& snapshot, const Placement& placement, double metres) {
  const storage::LocationTable& locations = snapshot.locations();
  double pairs = 0;
  double together = 0;
  for (LocationId id = 0; id < locations.size(); ++id) {
    const Position here = locations.PositionOf(id);
    const std::size_t unit = placement.IndexOf(RegionOf(snapshot, id));
    snapshot.neighbourhood().ForEachGroup(here, metres, [&](storage::Group group) {
      const LocationId other = storage::NamedOfGroup(group);
      if (other == id || DistanceMetres(Space::kEarth, here, locations.PositionOf(other)) > metres)
        return;
      ++pairs;
      if (placement.IndexOf(RegionOf(snapshot, other)) == unit) ++together;
    });
  }
  Check(pairs > 0, "some locations near each other");
  return together / pairs;
}

// Each node's share of the weight, largest first.
std::vector<double> SharesOfNodes(const Placement& placement, const Weights& weights) {
  std::vector<double> shares(kNodeCount);
  for (const auto& [region, weight] : weights)
    shares.at(placement.UnitOf(region).primary - 1) += static_cast<double>(weight);
  const double all = std::reduce(shares.begin(), shares.end());
  for (double& share : shares) share /= all;
  std::ranges::sort(shares, std::greater());
  return shares;
}

}  // namespace

void CompareMappings(const storage::Snapshot& snapshot, TimeRange window,
                     std::span<const std::string> keys) {
  const double region_metres = snapshot.settings().region_metres;
  const Weights weights = EdgesByRegion(snapshot);
  std::vector<Weights> regions_read;
  for (const std::string& key : keys) {
    Weights& read = regions_read.emplace_back();
    const storage::Edges trace = TraceOf(snapshot, key, window);
    for (const LocationId location : trace.locations) {
      for (const Region region : RegionsNear(snapshot, location, kUsualMetres)) read[region] = 1;
    }
  }
  const auto print = [&](std::string_view name, std::uint32_t width, const Placement& placement) {
    std::vector<std::string> reads;
    for (const Weights& read : regions_read)
      reads.push_back(fmt::format("[{}]", fmt::join(SharesOfNodes(placement, read), ",")));
    fmt::print(R"({{"mapping":"{}","b":{},"wide":{},"usual":{},"loads":[{}],"reads":[{}]}})"
               "\n",
               name, width, SpatialFactor(snapshot, placement, region_metres),
               SpatialFactor(snapshot, placement, kUsualMetres),
               fmt::join(SharesOfNodes(placement, weights), ","), fmt::join(reads, ","));
  };
  print("unbounded", 0, Place(weights, Mapping::kZOrder, region_metres, 0));
  for (const std::uint32_t width : {8, 4, 2})
    print("bounded", width, PlaceInSquares(weights, width));
  const Placement own = Place(weights, Mapping::kBounded, region_metres, 0);
  print("own", WidthOf(own, weights), own);
}

}  // namespace pastdb::variants
