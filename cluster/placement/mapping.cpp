#include "cluster/placement/mapping.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

namespace pastdb::cluster {
namespace {

struct Square {
  NewUnit range;
  std::uint64_t weight = 0;
};

std::vector<NewUnit> MapAlongTheCurve(const Weights& regions, std::uint64_t weight,
                                      const Nodes& nodes) {
  std::vector<NewUnit> units;
  std::uint64_t sum = 0;
  for (const auto& [region, edges] : regions) {
    // Assigned by the midpoint of its weight, so that errors do not add up along the curve.
    const NodeId node = nodes[((2 * sum) + edges) * nodes.size() / (2 * weight)];
    sum += edges;
    if (!units.empty() && units.back().unit.primary == node) continue;
    if (!units.empty()) units.back().last = region - 1;
    units.push_back({{units.empty() ? 0 : region, node, NextInRing(nodes, node)}, ~Region{0}});
  }
  return units;
}

// A square of the grid is a range of the Z curve. Each is clipped to the regions not yet placed.
std::vector<Square> SquaresOf(const Placement& placement, const Weights& regions,
                              std::uint64_t width) {
  const auto within = static_cast<Region>((width * width) - 1);
  std::vector<Square> squares;
  for (const auto& [region, edges] : regions) {
    if (squares.empty() || squares.back().range.last < region) {
      const std::size_t gap = placement.IndexOf(region);
      squares.push_back({{{std::max(region & ~within, placement.units[gap].first)},
                          std::min(region | within, placement.LastOf(gap))}});
    }
    squares.back().weight += edges;
  }
  return squares;
}

std::vector<NewUnit> MapSquares(std::vector<Square> squares, int copies, const Nodes& nodes,
                                const std::map<NodeId, std::uint64_t>& loads) {
  std::set<std::pair<std::uint64_t, NodeId>> lightest;
  for (const auto& [node, load] : loads) lightest.emplace(load, node);
  std::ranges::stable_sort(squares, std::greater(), &Square::weight);
  std::vector<NewUnit> units;
  for (auto [range, weight] : squares) {
    const auto [load, primary] = lightest.extract(lightest.begin()).value();
    range.unit.primary = primary;
    range.unit.secondary = NextInRing(nodes, primary);
    if (copies == 3) {
      const auto [its_load, secondary] = lightest.extract(lightest.begin()).value();
      range.unit.secondary = secondary;
      lightest.emplace(its_load + weight, secondary);
    }
    lightest.emplace(load + weight, primary);
    units.push_back(range);
  }
  return units;
}

}  // namespace

std::uint32_t UnitWidth(double region_metres, double heaviest_region, double mean_load) {
  constexpr double kUsualDistance = 100;  // D
  constexpr double kTogether = 0.99;      // alpha
  constexpr double kSkew = 0.05;          // epsilon_2
  const double alpha = std::max(kTogether, std::pow(1 - (kUsualDistance / (2 * region_metres)), 2));
  const double least = kUsualDistance / (2 * region_metres * (1 - std::sqrt(alpha)));
  const double most = std::sqrt(kSkew * mean_load / heaviest_region);
  return std::min(std::bit_ceil(static_cast<std::uint32_t>(std::ceil(least - 1e-9))),
                  std::bit_floor(static_cast<std::uint32_t>(std::clamp(most, 1.0, 65536.0))));
}

std::size_t MostUnits(const Placement& placement) { return 8192 + (32 * placement.ring.size()); }

std::vector<NewUnit> MapRegions(const Placement& placement, Mapping mapping, double region_metres,
                                Weights regions, const std::map<NodeId, std::uint64_t>& loads) {
  constexpr std::uint64_t kWholeGrid = 1 << 16;
  std::erase_if(regions,
                [&](const auto& region) { return placement.UnitOf(region.first).is_placed(); });
  if (regions.empty()) return {};
  std::uint64_t weight = 0;
  std::uint64_t heaviest = 0;
  for (const auto& [region, edges] : regions) {
    weight += edges;
    heaviest = std::max(heaviest, edges);
  }
  Nodes nodes;
  auto all_load = static_cast<double>(weight);
  for (const auto& [node, load] : loads) {
    nodes.push_back(node);
    all_load += static_cast<double>(load);
  }
  if (mapping == Mapping::kZOrder) return MapAlongTheCurve(regions, weight, nodes);
  std::uint64_t width = UnitWidth(region_metres, static_cast<double>(heaviest),
                                  all_load / static_cast<double>(nodes.size()));
  std::vector<Square> squares = SquaresOf(placement, regions, width);
  // This ends: at the full width, each square fills a whole gap and adds no unit.
  while (placement.units.size() + (2 * squares.size()) > MostUnits(placement) &&
         width < kWholeGrid) {
    squares = SquaresOf(placement, regions, width *= 2);
  }
  return MapSquares(std::move(squares), placement.copies, nodes, loads);
}

}  // namespace pastdb::cluster
