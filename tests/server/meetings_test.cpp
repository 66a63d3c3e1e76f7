// meetings() where Comparison's small worlds do not reach: long segments, many slices, the borders
// between nodes, and huge answers.

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/meeting_questions.h"

namespace pastdb::testing {
namespace {

constexpr Micros kNoon = 1'700'000'000 * kSecond;

void StoreVisits(Service& database, const Visits& visits) {
  const auto write = database.BeginWrite();
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Commit();
}

// A few phones that rest with some noise and then move on, all within some tens of metres.
Visits LoiteringPhones(Space space, Point centre, Random& random) {
  const double metre = space == Space::kEarth ? 1 / kMetresPerDegree : 1;
  const auto around = [&](Point point, double metres) {
    Point moved{point.lat + (random.Uniform(-metres, metres) * metre),
                point.lon + (random.Uniform(-metres, metres) * metre)};
    if (space == Space::kEarth) moved = {std::min(moved.lat, 90.0), std::remainder(moved.lon, 360)};
    return moved;
  };
  Visits visits;
  for (const char* phone : {"10", "9", "a", "b"}) {
    Micros time = kNoon;
    for (int rest = 0; rest < 3; ++rest) {
      const Point spot = around(centre, 15);
      const auto noise = Pick<double>(random, {0, 0.05, 1, 4});
      const bool is_named = random.Chance(0.2);
      for (auto left = Pick<int>(random, {1, 20, 250}); left > 0; --left) {
        time += kSecond * Pick<Micros>(random, {0, 1, 1, 1, 1, 1, 1, 2});
        visits.push_back({phone, time, is_named ? fmt::format("{}-{}", phone, rest) : "",
                          is_named ? spot : around(spot, noise)});
      }
    }
  }
  return visits;
}

TEST_CASE("Meetings of parked objects agree with brute force", "[seeded][meetings]") {
  std::size_t meetings = 0;
  ForEachSeed(8, [&](Random& random) {
    const ScratchFolder scratch;
    const auto space = Pick<Space>(random, {Space::kEarth, Space::kEarth, Space::kPlane});
    engine::Database database(scratch / "db", storage::OpenMode::kCreate, {.space = space});
    const Visits visits = LoiteringPhones(
        space, Pick<Point>(random, {{0, 0}, {48.2, 16.4}, {-17, 180}, {89.9999, 0}}), random);
    BruteForce model(space);
    for (const Visit& visit : visits) model.Add(visit);
    StoreVisits(database, visits);
    RandomWorld world(random, space, kSecond);
    const Micros time = kSecond * Pick<Micros>(random, {1, 5, 200, 200});
    for (const std::size_t places : {std::size_t{1}, Pick<std::size_t>(random, {3, 150})}) {
      meetings += MeetingQuestions({database, model, world, random})
                      .Run({time, random.Uniform(3, 25), time, 0, places});
    }
  });
  CHECK(meetings > 0);
}

TEST_CASE("Meetings under a distance that covers many locations agree with brute force",
          "[seeded][meetings]") {
  ForEachSeed(4, [&](Random& random) {
    Visits visits;
    for (int i = 0; i < 1200; ++i) {
      // Two names for each point.
      const std::int64_t shop = random.Between(0, 399);
      const auto [row, column] = std::pair(shop / 20, shop % 20 / 2);
      const Point point{50 + (0.001 * static_cast<double>(row)),
                        0.001 * static_cast<double>(column)};
      visits.push_back({std::to_string(random.Below(4)), kNoon + (random.Between(0, 600) * kMinute),
                        random.Chance(0.8) ? fmt::format("shop {}", shop) : "", point});
    }
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate, {});
    BruteForce model;
    for (const Visit& visit : visits) model.Add(visit);
    StoreVisits(database, visits);
    RandomWorld world(random, Space::kEarth, kMinute);
    const Micros time = kHour * random.Between(2, 6);
    MeetingQuestions({database, model, world, random})
        .Run({time, random.Uniform(900, 4000), time, 0, Pick<std::size_t>(random, {1, 150})});
  });
}

// Cars that drift over a town of some kilometres for a day, half of them past named cameras.
Visits TownTraffic(std::size_t cars, std::size_t edges_of_each, Random& random) {
  Visits visits;
  for (std::size_t car = 0; car < cars; ++car) {
    Micros time = kNoon + (random.Between(0, 86'400) * kSecond);
    std::int64_t north = random.Between(0, 40);
    std::int64_t east = random.Between(0, 40);
    for (std::size_t i = 0; i < edges_of_each; ++i) {
      north = std::clamp<std::int64_t>(north + random.Between(-1, 1), 0, 40);
      east = std::clamp<std::int64_t>(east + random.Between(-1, 1), 0, 40);
      time += random.Between(1, 600) * kSecond;
      const Point corner{0.003 * static_cast<double>(north), 0.003 * static_cast<double>(east)};
      if (car % 2 == 0) {
        visits.push_back({std::to_string(car), time, fmt::format("{}/{}", north, east), corner});
      } else {
        visits.push_back(
            {std::to_string(car), time, "",
             Point{corner.lat + random.Uniform(0, 0.003), corner.lon + random.Uniform(0, 0.003)}});
      }
    }
  }
  return visits;
}

constexpr std::string_view kTownMeetings = "meetings('5min', '200m', gap: '40min', minPlaces: 2)";

TEST_CASE("Meetings are the same in many slices, and their counts add up to similar()'s scores",
          "[meetings]") {
  Random random(1);
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate, {});
  StoreVisits(database, TownTraffic(3000, 100, random));
  const std::string query = fmt::format("g.objects().{}", kTownMeetings);
  const Lines roomy = Sorted(AskJson(database, query));
  CHECK(roomy.size() > 10'000);
  CHECK((Sorted(AsJson(Ask(database, query, {.memory_bytes = 12 << 20}))) == roomy));

  const auto number = [&](std::string_view steps) {
    return Ask(database, fmt::format("g.objects().{}", steps)).at(0).As<std::int64_t>();
  };
  CHECK(2 * number("meetings('5min', '200m').values('count').sum()") ==
        number("similar('5min', '200m').values('score').sum()"));
}

TEST_CASE("The cost model probes around one object and sweeps for many", "[meetings]") {
  Random random(2);
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate, {});
  StoreVisits(database, TownTraffic(3000, 20, random));
  const auto plan_of = [&](std::string_view steps) {
    return AskJson(database, fmt::format("g.{}.explain()", steps)).at(0);
  };
  for (const char* step : {"meetings('1min', '10m')", "similar('1min', '10m')"}) {
    CHECK_THAT(plan_of(fmt::format("objects(7).{}", step)), Contains("around the trace"));
    CHECK_THAT(plan_of(fmt::format("objects().{}", step)), Contains("a sweep"));
    CHECK_THAT(plan_of(fmt::format("objects().has('key', neq('7')).{}", step)),
               Contains("a sweep"));
  }
  CHECK_THAT(plan_of("objects().similar('1min', '10m').limit(3)"), Contains("around the trace"));
}

TEST_CASE("A cluster finds the meetings across its nodes' borders", "[cluster][meetings]") {
  Random random(3);
  const Visits visits = TownTraffic(600, 100, random);
  const ScratchFolder scratch;
  engine::Database alone(scratch / "db", storage::OpenMode::kCreate, {});
  StoreVisits(alone, visits);
  Clustered nodes(3, {"--copies", "2"});
  const auto cluster = remote::OpenService(nodes.address());
  StoreVisits(*cluster, visits);
  const auto compare = [&] {
    for (const char* start : {"objects()", "objects(7)", "objects().has('key', gt('3'))"}) {
      const std::string query = fmt::format("g.{}.{}", start, kTownMeetings);
      CAPTURE(query);
      const Lines wanted = Sorted(AskJson(alone, query));
      CHECK_FALSE(wanted.empty());
      CHECK((Sorted(AskJson(*cluster, query)) == wanted));
    }
  };
  compare();

  // With few meetings, the border edges are nearly all that travels.
  const auto bytes_sent = [&](std::string_view plan) {
    const std::string query = fmt::format(
        "g.with('partitions', '{}').objects().meetings('1s', '20m').count().profile()", plan);
    return Ask(*cluster, query).at(0).Find("networkBytes").As<std::int64_t>();
  };
  CHECK(2 * bytes_sent("ST") < bytes_sent("KT"));

  nodes.node(2).Kill();
  compare();
}

Visits AllAtOneGate(int objects) {
  Visits visits;
  for (int object = 0; object < objects; ++object)
    visits.push_back({std::to_string(object), kNoon, "gate"});
  return visits;
}

void ExpectEarlyNotice(const Service& database) {
  std::stop_source cancel;
  std::mutex mutex;
  Lines notices;
  QueryOptions options{.cancel = cancel.get_token()};
  options.on_progress = [&](const QueryProgress& progress) {
    const std::scoped_lock lock(mutex);
    if (!progress.notice.empty()) notices.push_back(progress.notice);
    if (progress.done > 0) cancel.request_stop();
  };
  CHECK_THROWS_WITH(Ask(database, "g.objects().meetings().count()", options),
                    Contains("cancelled"));
  REQUIRE(notices.size() == 1);
  CHECK_THAT(notices[0], Contains("roughly 20 billion meetings") && Contains("lower 'time'"));

  const auto discard = [](const Batch& /*batch*/) {};
  CHECK(database.Query("g.objects().meetings().limit(1)", discard, {}) == notices);
}

TEST_CASE("Billions of meetings get an early notice and progress, and their rows stream",
          "[meetings]") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate, {});
  StoreVisits(database, AllAtOneGate(200'000));
  ExpectEarlyNotice(database);
  CHECK_THROWS_WITH(Ask(database, "g.objects().meetings()", {.memory_bytes = 1 << 20}),
                    Contains("edges of one instant") && Contains("--memory-limit"));
}

TEST_CASE("Billions of meetings get an early notice and progress on a cluster too",
          "[cluster][meetings]") {
  const Clustered nodes(3);
  const auto cluster = remote::OpenService(nodes.address());
  StoreVisits(*cluster, AllAtOneGate(200'000));
  ExpectEarlyNotice(*cluster);
}

TEST_CASE("A cluster that sweeps a slice in shares finds each pair once", "[cluster][meetings]") {
  constexpr std::int64_t kObjects = 4500;
  const Clustered nodes(3);
  const auto cluster = remote::OpenService(nodes.address());
  StoreVisits(*cluster, AllAtOneGate(kObjects));
  CHECK(Ask(*cluster, "g.objects().meetings().count()") == List{kObjects * (kObjects - 1) / 2});
}

}  // namespace
}  // namespace pastdb::testing
