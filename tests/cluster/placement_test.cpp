#include <numeric>

#include "cluster/placement/balancer.h"
#include "cluster/placement/routes.h"
#include "cluster/rounds/agreement.h"
#include "cluster/rounds/shuffle.h"
#include "storage/base/serial.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using cluster::Load;
using cluster::Mapping;
using cluster::Nodes;
using cluster::Placement;
using storage::Order;

Nodes NodesUpTo(std::size_t count) {
  Nodes nodes(count);
  std::iota(nodes.begin(), nodes.end(), 1);
  return nodes;
}

// Towns of Zipf-like size, each some regions across.
cluster::Loads Towns(Random& random, int towns) {
  const Grid grid(Space::kEarth, 2000);
  cluster::Loads loads;
  std::uint64_t edges = 0;
  for (int town = 1; town <= towns; ++town) {
    const Point centre{random.Uniform(-60, 60), random.Uniform(-170, 170)};
    for (int shop = 0; shop < 30 * towns / town; ++shop, edges += 1000) {
      loads.edges[1][grid.RegionOf(RawPointId(
          Space::kEarth,
          {centre.lat + random.Uniform(0, 0.5), centre.lon + random.Uniform(0, 0.5)}))] += 1000;
    }
  }
  for (Slot slot = 0; slot < kSlotCount; ++slot) loads.edges[0][slot] = edges / kSlotCount;
  return loads;
}

Placement Mapped(const Nodes& nodes, int copies, Mapping mapping, const cluster::Loads& loads) {
  Placement placement = Placement::Fresh(nodes, copies);
  std::map<NodeId, std::uint64_t> empty;
  for (const NodeId node : nodes) empty[node] = 0;
  for (const auto& [unit, last] : MapRegions(placement, mapping, 2000, loads.edges[1], empty))
    placement.Assign(unit, last);
  return placement;
}

double ShareOfSlotsMoved(const Placement& from, const Placement& to) {
  double moved = 0;
  for (Slot slot = 0; slot < kSlotCount; ++slot)
    moved += from.OwnerOf(slot) == to.OwnerOf(slot) ? 0 : 1;
  return moved / kSlotCount;
}

TEST_CASE("Both mappings spread skewed regions evenly, on up to a thousand nodes") {
  const Mapping mapping = GENERATE(Mapping::kBounded, Mapping::kZOrder);
  const std::size_t nodes = GENERATE(3, 10, 1000);
  Random random(nodes);
  const cluster::Loads loads = Towns(random, nodes == 1000 ? 1500 : 100);
  Placement placement = Mapped(NodesUpTo(nodes), 3, mapping, loads);
  CAPTURE(mapping, nodes);
  CHECK(placement.units.size() <= MostUnits(placement));
  if (mapping == Mapping::kZOrder) CHECK(placement.units.size() == nodes);
  if (nodes == 1000) placement = Rebalanced(placement, placement.ring, loads, Load::kSpace);
  CHECK(SkewOf(placement, loads, Load::kSpace) < cluster::kMostSkew);
  CHECK(storage::Serialise(placement).size() < 700'000);  // Two must fit in one write to etcd.
}

TEST_CASE("A unit's width lies between the paper's two bounds, or keeps the load even") {
  CHECK(cluster::UnitWidth(2000, 1, 1e6) == 8);  // The lower bound is 4.99.
  CHECK(cluster::UnitWidth(625, 1, 1e6) == 16);
  CHECK(cluster::UnitWidth(1e6, 1, 1e6) == 1);
  CHECK(cluster::UnitWidth(2000, 1, 100) == 2);  // The upper bound is 2.24.
  CHECK(cluster::UnitWidth(2000, 100, 100) == 1);
}

TEST_CASE("A unit that is first seen later goes to the lightest nodes") {
  const auto units = MapRegions(Placement::Fresh({1, 2, 3, 4}, 3), Mapping::kBounded, 2000,
                                {{77, 5}}, {{1, 900}, {2, 20}, {3, 800}, {4, 10}});
  REQUIRE(units.size() == 1);
  CHECK(units[0].unit.primary == 4);
  CHECK(units[0].unit.secondary == 2);
}

TEST_CASE("With any one node down, every cell is read exactly once", "[seeded]") {
  ForEachSeed(20, [](Random& random) {
    const cluster::Loads loads = Towns(random, 5);
    const Nodes nodes = NodesUpTo(random.Between(2, 6));
    const Placement placement =
        Mapped(nodes, Pick<int>(random, {2, 3}),
               Pick<Mapping>(random, {Mapping::kBounded, Mapping::kZOrder}), loads);
    const NodeId down = Pick(random, nodes);
    const cluster::Routes routes(placement, {down});
    REQUIRE(routes.IsComplete());
    for (const auto& [region, edges] : loads.edges[1]) {
      const auto slot = static_cast<Slot>(random.Below(kSlotCount));
      const Order asked = Pick<Order>(random, {Order::kKT, Order::kST});
      int reads = 0;
      for (const NodeId node : nodes) {
        for (const Order order : storage::kOrders) {
          if (!routes.CellsToRead(node, asked).has(order, slot, region)) continue;
          REQUIRE(node != down);
          REQUIRE(placement.CellsOf(node).has(order, slot, region));
          ++reads;
        }
      }
      REQUIRE(reads == 1);
    }
    const cluster::Unit& unit = placement.UnitOf(loads.edges[1].begin()->first);
    CHECK(!cluster::Routes(placement, {std::min(unit.primary, unit.secondary),
                                       std::max(unit.primary, unit.secondary)})
               .IsComplete());
  });
}

TEST_CASE("Joining and leaving move little more than they must, and end even") {
  const int copies = GENERATE(2, 3);
  Random random(3);
  const cluster::Loads loads = Towns(random, 100);
  const Placement four =
      Mapped(NodesUpTo(4), copies, GENERATE(Mapping::kBounded, Mapping::kZOrder), loads);
  const Placement five = Rebalanced(four, NodesUpTo(5), loads, Load::kSpace);
  CHECK(SkewOf(five, loads, Load::kSpace) < 0.03);
  CHECK(ShareOfSlotsMoved(four, five) == Approx(0.2).margin(0.05));
  const Placement three = Rebalanced(four, {1, 2, 4}, loads, Load::kSpace);
  CHECK(SkewOf(three, loads, Load::kSpace) < 0.03);
  CHECK(ShareOfSlotsMoved(four, three) == Approx(0.25).margin(0.05));
  CHECK(!three.Uses(3));
}

TEST_CASE("Regions make room for one huge object, and lasting lookups are spread") {
  Random random(5);
  cluster::Loads loads = Towns(random, 100);
  const Placement before = Mapped(NodesUpTo(3), 3, Mapping::kBounded, loads);
  SECTION("space") {
    loads.edges[0][0] = loads.edges[0][1] * kSlotCount / 2;
    REQUIRE(SkewOf(before, loads, Load::kSpace) > 0.2);
    CHECK(SkewOf(Rebalanced(before, before.ring, loads, Load::kSpace), loads, Load::kSpace) < 0.03);
  }
  SECTION("work") {
    for (Slot slot = 0; slot < 270; slot += 3) loads.lookups[0][slot] = 1000;
    REQUIRE(SkewOf(before, loads, Load::kWork) == Approx(2));
    const Placement after = Rebalanced(before, before.ring, loads, Load::kWork);
    CHECK(SkewOf(after, loads, Load::kWork) < cluster::kMostSkew);
    CHECK(SkewOf(after, loads, Load::kSpace) < cluster::kMostSkew);
  }
}

TEST_CASE("Radix partitioning keeps each destination's rows in order") {
  Random random(7);
  const std::uint32_t spread = GENERATE(1, 5, 70'000);
  Buffer<std::uint32_t> destinations(3000);
  std::map<std::uint32_t, Buffer<RowIndex>> wanted;
  for (RowIndex row = 0; row < destinations.size(); ++row)
    wanted[destinations[row] = random.Below(spread)].push_back(row);
  std::map<std::uint32_t, Buffer<RowIndex>> got;
  for (auto& [destination, rows] :
       cluster::RadixPartition(destinations, RowRange(0, destinations.size()))) {
    REQUIRE(got.emplace(destination, rows).second);
  }
  CHECK(got == wanted);
}

TEST_CASE("The shuffle goes in random order, and comes back to busy nodes last") {
  Nodes tried;
  cluster::Shuffle(NodesUpTo(20), 1, [&](NodeId node) {
    tried.push_back(node);
    return node != 7 || std::ranges::count(tried, 7) == 3;
  });
  REQUIRE(tried.size() == 22);
  CHECK(tried[20] == 7);
  CHECK(tried[21] == 7);
  tried.resize(20);
  CHECK(tried != NodesUpTo(20));
  CHECK(std::ranges::is_permutation(tried, NodesUpTo(20)));
}

}  // namespace
}  // namespace pastdb::testing
