#include "executor/executor.h"

#include <stop_token>

#include "planner/statement.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/store.h"
#include "tests/support/brute_force.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

TEST_CASE("Results and their order do not depend on the number of morsels") {
  const ScratchFolder scratch;
  cli::WriteWorkload(io::workloads::Parcels({3000, 20, 5}), scratch.path());
  {
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    Import(database,
           {.edge_files = {scratch / "events.csv"}, .locations_file = scratch / "locations.csv"});
  }
  const storage::Store store(scratch / "db", storage::OpenMode::kRead);
  const auto snapshot = store.Current();
  const auto run = [&](const std::string& query, std::size_t morsels) {
    planner::Plan plan =
        planner::Statement(query).MakePlan({}, storage::Statistics(*snapshot), {}, morsels);
    REQUIRE(plan.scatter.morsels == morsels);
    Lines lines;
    executor::Execute(plan, *snapshot, {.memory_bytes = 128 << 20}, [&](const Batch& batch) {
      for (std::size_t row = 0; row < batch.size(); ++row)
        JsonWriter(lines.emplace_back()).Result(batch, row);
    });
    return lines;
  };
  for (const std::string query :
       {"g.V()",
        "g.E()",
        "g.E().limit(5000)",
        "g.locations().in().dedup()",
        "g.E().dedup().by('status')",
        "g.E().has('fragile', true).count()",
        "g.E().values('kilograms').sum()",
        "g.E().groupCount().by('status')",
        "g.E().groupCount()",
        "g.E().order().by('kilograms', desc).limit(40)",
        "g.E().order().by('status')",
        "g.objects().order().by(outE().count()).limit(9).trace()",
        "g.objects('PX000000003', 'PX000000000').similar()",
        "g.E().range(4000, 9000)",
        "g.E().tail(5000)",
        "g.E().values('kilograms').max()",
        "g.V().union(bothE(), values())",
        "g.V().coalesce(outE().has('fragile', true), in()).path()",
        "g.E().group().by('status').by(values('kilograms').mean())",
        "g.E().group().by('location').by(groupCount().by(bucket('day')))",
        "g.E().group().by(outV()).by(groupCount().by(has('fragile', true).inV()))",
        "g.E().group().by(outV()).by(has('fragile', true).values('time').max())",
        "g.E().group().by('time').by(has('fragile', true).count().is(lt(2)))",
        "g.objects().group().by(out().count()).by(out().groupCount().unfold().limit(2).fold())",
        "g.locations().in().dedup().count()",
        "g.objects().out().in().groupCount()",
        "g.with('partitions', 'KT+ST').objects().repeat(both().dedup()).emit()",
        "g.E().as('e').inV().select('e').id().fold()"}) {
    CAPTURE(query);
    const Lines alone = run(query, 1);
    REQUIRE(!alone.empty());
    for (const std::size_t morsels : {2, 37}) REQUIRE((run(query, morsels) == alone));
  }
  CHECK(run("g.locations().in().dedup().count()", 2) ==
        run("g.locations().in().dedup().fold().count(local)", 2));
}

TEST_CASE("Branches give each traverser's results together, however many there are") {
  const Loaded plates(io::workloads::Plates({4000, 100, 2}));
  const engine::Database& database = plates.database;
  List expected;
  for (const Value& key : Ask(database, "g.locations()")) {
    const QueryOptions options{.parameters = {{"here", key}}};
    for (const char* branch : {"in()", "identity()", "inE().values('time')"}) {
      const List some = Ask(database, fmt::format("g.locations(here).{}", branch), options);
      expected.insert(expected.end(), some.begin(), some.end());
    }
  }
  REQUIRE(expected.size() > 32 * kBatchRows);
  CHECK((Ask(database,
             "g.locations().fold().unfold().union(in(), identity(), inE().values('time'))") ==
         expected));
}

TEST_CASE("A large list can label many traversers without a copy for each") {
  const Loaded plates(io::workloads::Plates({4000, 100, 2}));
  CHECK(Ask(plates.database, "g.objects().fold().as('all').V().where(within('all')).count()",
            {.memory_bytes = 16 << 20}) == Ask(plates.database, "g.objects().count()"));
}

TEST_CASE("A query obeys its memory limit, its timeout and cancellation") {
  const Loaded plates(io::workloads::Plates({2000, 100, 2}));
  const engine::Database& database = plates.database;
  const QueryOptions tight{.memory_bytes = 1 << 20};

  SECTION("a query that must buffer too much is refused") {
    for (const char* query : {"g.E().fold()", "g.E().groupCount()",
                              "g.objects().order().by(trace().groupCount()).limit(1)"}) {
      CHECK_THROWS_WITH(Ask(database, query, tight),
                        Contains("memory limit of 1 MiB") && Contains("--memory-limit"));
    }
  }
  SECTION("a query that can stream or work in passes succeeds") {
    for (const std::string steps : {".E().order().by('time', desc).limit(3)", ".objects().clones()",
                                    ".locations().in().count()", ".E().inV().dedup()"}) {
      for (const std::string source :
           {"g.with('partitions', 'KT')", "g.with('partitions', 'ST')"}) {
        CAPTURE(source, steps);
        CHECK(AsJson(Ask(database, source + steps, {.memory_bytes = 4 << 20})) ==
              AskJson(database, "g" + steps));
      }
    }
  }
  SECTION("an endless query ends at its time limit") {
    CHECK_THROWS_WITH(
        Ask(database, "g.V().both().both().both().both().path().count()", {.timeout = 20'000}),
        Contains("time limit of 20ms"));
  }
  SECTION("or when it is cancelled") {
    std::stop_source stop;
    const auto cancel = [&](const Batch&) { stop.request_stop(); };
    CHECK_THROWS_WITH(
        database.Query("g.V().both().both().both()", cancel, {.cancel = stop.get_token()}),
        Contains("cancelled"));
  }
  SECTION("or when its sink fails") {
    CHECK_THROWS_WITH(
        database.Query("g.V().both().both().both()", [](const Batch&) { FailInput("full"); }, {}),
        "full");
  }
  SECTION("or when not() has its answer") {
    CHECK(Ask(database, "g.objects().limit(20).not(out().in().out().in().out())").empty());
  }
  SECTION("or when a limit is reached") {
    CHECK(Ask(database, "g.V().both().both().both().both().limit(5)").size() == 5);
  }
}

// Listing the pairs here would take 10^10 steps.
TEST_CASE("Long GPS tracks are counted and searched without trying every pair") {
  constexpr int kPoints = 100'000;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  Random random(1);
  std::vector<Visit> visits;
  for (int i = 0; i < kPoints; ++i) {
    // A walk at 1 m/s, with jitter that makes most neighbours too fast.
    const auto jittered = [&] {
      return Point{50 + ((i + random.Uniform(-60, 60)) / kMetresPerDegree),
                   8 + random.Uniform(-5e-4, 5e-4)};
    };
    for (const char* phone : {"honest", "cloned"})
      visits.push_back({phone, i * kSecond, "", jittered()});
  }
  // 2.5 km in a minute, in steps that are each under the least distance.
  for (int i = 0; i <= 5; ++i)
    visits.push_back(
        {"cloned", (kPoints + 9000 + (12 * i)) * kSecond, "", Point{51, 8 + (0.007 * i)}});
  const auto transaction = database.BeginWrite();
  transaction->Add(ToBatch(visits), MovedLocations::kFirst);
  transaction->Commit();

  CHECK(AskJson(database, "g.objects().clones().count()") == Lines{"2"});
  CHECK(AskJson(database, "g.objects().clones(minDistance: '2km').select('object')") ==
        Lines{"\"cloned\""});
  CHECK(AskJson(database, "g.objects('honest').similarity('cloned', '30d', '500km')") ==
        Lines{"10000600000"});
  CHECK(AskJson(database, "g.objects('honest').similar('2s', '1km').select('score')") ==
        Lines{std::to_string((5 * kPoints) - 6)});
}

// The two edges of such a clone lie on different pages, and all other consecutive edges are close.
TEST_CASE("The clone prefilter finds jumps in dense tracks across the borders of runs") {
  constexpr int kShips = 8;
  constexpr int kPointsInALoad = 9000;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  for (int load = 0; load < 2; ++load) {
    std::vector<Visit> visits;
    for (int ship = 1; ship <= kShips; ++ship) {
      for (int i = load * kPointsInALoad; i < (load + 1) * kPointsInALoad; ++i) {
        const bool has_jumped = (ship == 3 && load == 1) || (ship == 6 && i >= 100);
        visits.push_back({std::to_string(ship), i * kSecond, "",
                          Point{ship + (i / kMetresPerDegree), has_jumped ? 1.0 : 0.0}});
      }
    }
    const auto transaction = database.BeginWrite();
    transaction->Add(ToBatch(visits), MovedLocations::kFirst);
    transaction->Commit();
  }
  for (const std::string source : {"g", "g.with('partitions', 'ST')"}) {
    CHECK(AskJson(database, source + ".objects().clones().select('object')") ==
          Lines{"\"3\"", "\"6\""});
  }
}

}  // namespace
}  // namespace pastdb::testing
