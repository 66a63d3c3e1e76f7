#include "executor/meetings/trace_index.h"

#include <set>

#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using executor::TraceIndex;
using Wanted = TraceIndex::Wanted;

struct IndexedTrace {
  void Add(Micros time, LocationId location, Point point) {
    times.push_back(time);
    locations.push_back(location);
    positions.push_back(ToPosition(Space::kPlane, point));
  }

  TraceIndex Index(Micros duration, double metres) const {
    return {times, positions, locations, duration, SquaredChordWithin(Space::kPlane, metres)};
  }

  std::vector<Micros> times;
  std::vector<LocationId> locations;
  std::vector<Position> positions;
};

std::vector<RowIndex> VisitedRows(const TraceIndex& index, const Position& place,
                                  TraceIndex::Range rows, Wanted wanted) {
  std::vector<RowIndex> visited;
  index.Search(place, rows, wanted, [&](RowIndex row) {
    visited.push_back(row);
    return true;
  });
  std::ranges::sort(visited);
  return visited;
}

TEST_CASE("A trace's index finds what trying every edge finds", "[seeded]") {
  ForEachSeed(60, [](Random& random) {
    const auto width = Pick<std::uint64_t>(random, {1, 2, 5, 100});
    const auto at_one_point = Pick<std::uint64_t>(random, {1, 3});
    const auto gap = Pick<std::uint64_t>(random, {1, 2, 50});
    const bool is_geometric = random.Below(5) == 0;
    const auto point_of = [&](std::uint64_t cell) {
      const std::uint64_t row = cell / width;
      return is_geometric ? Point{std::ldexp(4, -static_cast<int>(cell % 400)), 0}
                          : Point{static_cast<double>(row), static_cast<double>(cell % width)};
    };
    IndexedTrace trace;
    Micros last = 0;
    for (auto left = Pick<int>(random, {0, 1, 64, 65, 128, 3000, 3000, 3000}); left > 0; --left) {
      const std::uint64_t location = random.Below(width * width * at_one_point);
      trace.Add(last += static_cast<Micros>(random.Below(gap)), location,
                point_of(location / at_one_point));
    }
    const auto metres = Pick<double>(random, {0, 1, 3, 40});
    const TraceIndex index = trace.Index(Pick<Micros>(random, {0, 100, 1'000'000}), metres);
    TraceIndex::Range rows;
    for (int round = 0; round < 40; ++round) {
      const Position place = ToPosition(Space::kPlane, point_of(random.Below(width * width + 3)));
      const TimeRange times = Around(static_cast<Micros>(random.Below(last + 3)) - 1,
                                     Pick<Micros>(random, {0, 5, 200, 100'000}));
      std::vector<RowIndex> expected;
      for (RowIndex row = 0; row < trace.times.size(); ++row) {
        if (times.Contains(trace.times[row]) &&
            SquaredChord(trace.positions[row], place) <= SquaredChordWithin(Space::kPlane, metres))
          expected.push_back(row);
      }
      rows = index.RowsDuring(times, rows);
      REQUIRE(index.Count(place, rows) == expected.size());
      REQUIRE((VisitedRows(index, place, rows, Wanted::kAll) == expected));
      REQUIRE((expected.empty() || index.MayReach(place)));

      const auto earliest = VisitedRows(index, place, rows, Wanted::kEarliest);
      REQUIRE(std::ranges::includes(expected, earliest));
      REQUIRE((expected.empty() || earliest.at(0) == expected[0]));

      const auto locations_of = [&](const std::vector<RowIndex>& some) {
        std::set<LocationId> locations;
        for (const RowIndex row : some) locations.insert(trace.locations[row]);
        return locations;
      };
      const auto samples = VisitedRows(index, place, rows, Wanted::kOneForEachLocation);
      REQUIRE(std::ranges::includes(expected, samples));
      REQUIRE((locations_of(samples) == locations_of(expected)));
    }
  });
}

TEST_CASE("A search of a parked object's trace visits a few of its edges") {
  constexpr std::size_t kEdges = 50'000;
  Random random(1);
  IndexedTrace two_towers;
  IndexedTrace jittered;
  for (std::size_t i = 0; i < kEdges; ++i) {
    const Micros time = static_cast<Micros>(i) * kSecond;
    two_towers.Add(time, i % 2, {0, static_cast<double>(i % 2)});
    jittered.Add(time, i, {static_cast<double>(random.Below(2000)) / 100, 0});
  }
  const TraceIndex::Range rows{100, kEdges - 100};
  CHECK(VisitedRows(two_towers.Index(kDay, 100), {}, rows, Wanted::kOneForEachLocation) ==
        std::vector<RowIndex>{100, 101});
  CHECK(VisitedRows(jittered.Index(kDay, 100), {}, rows, Wanted::kEarliest) ==
        std::vector<RowIndex>{100});
}

}  // namespace
}  // namespace pastdb::testing
