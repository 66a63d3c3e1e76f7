#include "cluster/placement/balancer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace pastdb::cluster {
namespace {

constexpr std::size_t kSlots = 0;
constexpr std::size_t kRegions = 1;

// The skew that a move aims for: well inside kMostSkew, so the next move is not due at once.
constexpr double kAim = 0.01;

// A slot's KT copy, or one ST copy of a unit.
struct Piece {
  NodeId* node = nullptr;
  NodeId* other_copy = nullptr;  // The node of the unit's other copy, which must differ.
  double space = 0;
  double work = 0;

  double Of(Load load) const { return load == Load::kSpace ? space : work; }
};

using NodeLoads = std::map<NodeId, double>;

double Total(const Weights& weights) {
  double total = 0;
  for (const auto& [partition, weight] : weights) total += static_cast<double>(weight);
  return total;
}

double MeanOf(const NodeLoads& loads) {
  double total = 0;
  for (const auto& [node, load] : loads) total += load;
  return total / static_cast<double>(loads.size());
}

// A placement laid out as pieces that can be moved.
class Pieces {
 public:
  Pieces(Placement placement, const Loads& loads)
      : placement_(std::move(placement)), owners_(kSlotCount) {
    for (Slot slot = 0; slot < kSlotCount; ++slot) {
      owners_[slot] = placement_.OwnerOf(slot);
      all_.push_back({&owners_[slot]});
    }
    for (const auto& [slot, edges] : loads.edges[kSlots])
      all_[slot].space = static_cast<double>(edges);
    for (const auto& [slot, lookups] : loads.lookups[kSlots])
      all_[slot].work = static_cast<double>(lookups);
    std::vector<Piece> units(placement_.units.size());
    for (const auto& [region, edges] : loads.edges[kRegions])
      units[placement_.IndexOf(region)].space += static_cast<double>(edges);
    for (const auto& [region, lookups] : loads.lookups[kRegions])
      units[placement_.IndexOf(region)].work += static_cast<double>(lookups);
    for (std::size_t i = 0; i < units.size(); ++i) {
      Unit& unit = placement_.units[i];
      if (!unit.is_placed()) continue;
      const bool has_two = placement_.copies == 3;
      all_.push_back(
          {&unit.primary, has_two ? &unit.secondary : nullptr, units[i].space, units[i].work});
      if (has_two) all_.push_back({&unit.secondary, &unit.primary, units[i].space});
    }
  }
  Pieces(const Pieces&) = delete;
  Pieces& operator=(const Pieces&) = delete;
  ~Pieces() = default;

  std::span<Piece> all() { return all_; }
  std::span<Piece> slots() { return all().first(kSlotCount); }
  std::span<Piece> units() { return all().subspan(kSlotCount); }

  Placement Finish(const Nodes& ring) {
    placement_.ring = ring;
    for (Slot slot = 0; slot < kSlotCount; ++slot)
      placement_.slots[slot] = std::ranges::lower_bound(ring, owners_[slot]) - ring.begin();
    for (Unit& unit : placement_.units) {
      if (placement_.copies == 2 && unit.is_placed())
        unit.secondary = NextInRing(ring, unit.primary);
    }
    return placement_;
  }

 private:
  Placement placement_;
  std::vector<NodeId> owners_;
  std::vector<Piece> all_;
};

NodeLoads LoadsOf(std::span<const Piece> pieces, const Nodes& ring, Load load) {
  NodeLoads loads;
  for (const NodeId node : ring) loads[node] = 0;
  for (const Piece& piece : pieces) {
    if (const auto found = loads.find(*piece.node); found != loads.end())
      found->second += piece.Of(load);
  }
  return loads;
}

std::vector<Piece*> HeaviestFirst(std::span<Piece> pieces, Load load) {
  std::vector<Piece*> sorted;
  for (Piece& piece : pieces) sorted.push_back(&piece);
  std::ranges::stable_sort(sorted, std::greater(),
                           [&](const Piece* piece) { return piece->Of(load); });
  return sorted;
}

// Assigns each piece whose node has left the ring to the least loaded node.
void ReassignOrphans(std::span<Piece> pieces, const NodeLoads& loads) {
  std::set<std::pair<double, NodeId>> lightest;
  for (const auto& [node, load] : loads) lightest.emplace(load, node);
  for (Piece* piece : HeaviestFirst(pieces, Load::kSpace)) {
    if (loads.contains(*piece->node)) continue;
    auto to = lightest.begin();
    if (piece->other_copy != nullptr && *piece->other_copy == to->second) ++to;
    const auto [load, node] = lightest.extract(to).value();
    *piece->node = node;
    lightest.emplace(load + piece->space, node);
  }
}

// Returns the load moved, which is at most `most`.
double Shift(std::span<Piece* const> pieces, NodeId from, NodeId to, double most, Load load) {
  double moved = 0;
  for (Piece* piece : pieces) {
    if (*piece->node != from || piece->Of(load) == 0 || moved + piece->Of(load) > most) continue;
    if (piece->other_copy != nullptr && *piece->other_copy == to) {
      if (load == Load::kSpace) continue;
      *piece->other_copy = from;  // Swap the primary and secondary, so only the lookups move.
    }
    *piece->node = to;
    moved += piece->Of(load);
  }
  return moved;
}

// Moves pieces from nodes above the mean load to nodes below. Pieces with more work than `hot`
// stay.
void Level(std::span<Piece> pieces, NodeLoads loads, Load load, double hot) {
  const double mean = MeanOf(loads);
  std::map<NodeId, std::vector<Piece*>> movable;
  for (Piece* piece : HeaviestFirst(pieces, load)) {
    if (piece->work <= hot) movable[*piece->node].push_back(piece);
  }
  Nodes by_load;
  for (const auto& [node, its_load] : loads) by_load.push_back(node);
  std::ranges::stable_sort(by_load, {}, [&](NodeId node) { return loads[node]; });
  for (auto from = by_load.rbegin(); from != by_load.rend(); ++from) {
    for (const NodeId to : by_load) {
      const double surplus = loads[*from] - mean;
      const double lack = mean - loads[to];
      if (surplus <= 0) break;
      if (lack <= 0 || std::max(surplus, lack) < kAim * mean) continue;
      const double moved =
          Shift(movable[*from], *from, to, std::min(surplus, lack) + (kAim * mean / 2), load);
      loads[*from] -= moved;
      loads[to] += moved;
    }
  }
}

// Splits units at region boundaries until each is small enough to balance with.
void SplitHeavyUnits(Placement& placement, const Weights& regions, std::size_t nodes) {
  const double most = kMostSkew * Total(regions) / static_cast<double>(nodes);
  Region first = 0;
  double weight = 0;
  for (const auto& [region, region_weight] : regions) {
    const std::size_t index = placement.IndexOf(region);
    const Unit unit = placement.units[index];
    if (std::exchange(first, unit.first) != unit.first) weight = 0;
    if (weight > 0 && weight + static_cast<double>(region_weight) > most &&
        placement.units.size() < 2 * MostUnits(placement)) {
      placement.Assign({region, unit.primary, unit.secondary}, placement.LastOf(index));
      first = region;
      weight = 0;
    }
    weight += static_cast<double>(region_weight);
  }
}

}  // namespace

double SkewOf(const Placement& placement, const Loads& loads, Load load) {
  constexpr double kLeastLookups = 1000;
  const NodeLoads by_node = LoadsOf(Pieces(placement, loads).all(), placement.ring, load);
  const double mean = MeanOf(by_node);
  if (mean < (load == Load::kSpace ? kLeastEdges : kLeastLookups)) return 0;
  double skew = 0;
  for (const auto& [node, its_load] : by_node)
    skew = std::max(skew, std::abs((its_load / mean) - 1));
  return skew;
}

Placement Rebalanced(const Placement& placement, const Nodes& ring, const Loads& loads, Load load) {
  Placement split = placement;
  SplitHeavyUnits(split, loads.edges[kRegions], ring.size());
  if (load == Load::kWork) SplitHeavyUnits(split, loads.lookups[kRegions], ring.size());
  Pieces pieces(std::move(split), loads);
  // Empty slots get a small weight, so that they are spread out too.
  const double least = std::max(1e-3, Total(loads.edges[kSlots]) / kSlotCount / 64);
  for (Piece& slot : pieces.slots()) slot.space = std::max(slot.space, least);

  ReassignOrphans(pieces.slots(), LoadsOf(pieces.slots(), ring, Load::kSpace));
  ReassignOrphans(pieces.units(), LoadsOf(pieces.all(), ring, Load::kSpace));
  const NodeLoads work = LoadsOf(pieces.all(), ring, Load::kWork);
  if (load == Load::kWork) Level(pieces.all(), work, Load::kWork, HUGE_VAL);
  // A new node gets its share of both orders. Slots are small, so they go last and correct the
  // imbalance that the units leave.
  const double hot = placement.ring == ring ? kAim * MeanOf(work) : HUGE_VAL;
  if (placement.ring != ring)
    Level(pieces.slots(), LoadsOf(pieces.slots(), ring, Load::kSpace), Load::kSpace, hot);
  Level(pieces.units(), LoadsOf(pieces.all(), ring, Load::kSpace), Load::kSpace, hot);
  Level(pieces.slots(), LoadsOf(pieces.all(), ring, Load::kSpace), Load::kSpace, hot);
  return pieces.Finish(ring);
}

}  // namespace pastdb::cluster
