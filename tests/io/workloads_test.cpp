#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

std::string EventsOf(const io::workloads::Workload& workload) {
  std::string events;
  workload.write_events([&](std::string_view text) { events += text; });
  return events;
}

TEST_CASE("Each workload's planted answers are found", "[seeded]") {
  ForEachSeed(4, [](Random& random) {
    const auto size = [&](std::int64_t least_objects, std::int64_t least_locations,
                          std::int64_t least_days) {
      const auto from = [&](std::int64_t least, std::int64_t most) {
        return static_cast<std::size_t>(random.Chance(0.3) ? least : random.Between(least, most));
      };
      return io::workloads::Size{from(least_objects, 2500), from(least_locations, 700),
                                 from(least_days, 3 * least_days), random.Below(1000)};
    };
    for (const io::workloads::Workload& workload :
         {io::workloads::Shoppers(size(100, 10, 7)), io::workloads::Plates(size(20, 25, 1)),
          io::workloads::Parcels(size(10, 10, 1)),
          io::workloads::Tracks({3, 50, 1, random.Below(1000)})}) {
      const Loaded loaded(workload);
      REQUIRE(workload.answers.size() == 4);
      for (const io::workloads::PlantedAnswer& answer : workload.answers) {
        CAPTURE(answer.query);
        CHECK(AskJson(loaded.database, answer.query) == answer.results);
      }
    }
  });
}

TEST_CASE("A seed fixes a workload") {
  for (const auto make : {io::workloads::Shoppers, io::workloads::Plates, io::workloads::Parcels}) {
    CHECK((EventsOf(make({100, 30, 7, 5})) == EventsOf(make({100, 30, 7, 5}))));
    CHECK((EventsOf(make({100, 30, 7, 5})) != EventsOf(make({100, 30, 7, 6}))));
    CHECK_THROWS_WITH(make({.objects = 1}), Contains("--objects"));
  }
}

}  // namespace
}  // namespace pastdb::testing
