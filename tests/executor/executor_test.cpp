#include "executor/executor.h"

#include <stop_token>

#include <rocksdb/perf_context.h>
#include <rocksdb/perf_level.h>

#include "planner/statement.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/store.h"
#include "tests/support/brute_force.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

void StoreVisits(engine::Database& database, const std::vector<Visit>& visits) {
  const auto transaction = database.BeginWrite();
  transaction->Add(ToBatch(visits), MovedLocations::kFirst);
  transaction->Commit();
}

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

TEST_CASE("A step with tens of thousands of arguments is run or refused, and never crashes") {
  const Loaded plates(io::workloads::Plates({20, 25, 1}));
  const auto many = [](std::string_view argument, int count) {
    std::string arguments;
    for (int i = 0; i < count; ++i)
      arguments += fmt::format(fmt::runtime(argument), i) + (i + 1 < count ? "," : "");
    return arguments;
  };
  const auto ask = [&](const std::string& steps) {
    return AskJson(plates.database, "g.inject(-1, 0, 29999, 30000)." + steps);
  };
  CHECK(ask("or(" + many("is({})", 30'000) + ")") == Lines{"0", "29999"});
  CHECK(ask("and(" + many("is(neq({}))", 30'000) + ")") == Lines{"-1", "30000"});
  const std::string labels = many("'l{}'", 5000);
  CHECK(ask("as(" + labels + ").limit(1).dedup(" + labels + ")") == Lines{"-1"});
  CHECK_THROWS_WITH(ask("as(" + many("'l{}'", 5001) + ")"), Contains("at most 5,000 labels"));
  CHECK(AskJson(plates.database, "g.E().union(" + many("has('p{}')", 2000) + ", has('time'))") ==
        AskJson(plates.database, "g.E()"));
}

TEST_CASE("where() follows operands that change between batches and within them") {
  const Loaded plates(io::workloads::Plates({1000, 25, 2}));
  const auto ask = [&](const char* query) { return AskJson(plates.database, query); };
  REQUIRE(Ask(plates.database, "g.E().count()")[0].As<std::int64_t>() > 4 * 4096);
  CHECK(ask("g.locations().limit(3).fold().as('some').E().inV().where(within('some')).count()") ==
        ask("g.locations().limit(3).in().count()"));
  CHECK(ask("g.objects().as('o').map(out().fold()).as('own').select('o').out()"
            ".where(within('own')).count()") == ask("g.E().count()"));
  CHECK(ask("g.objects().as('o').values('key').as('k').select('o').outE().outV().values('key')"
            ".where(eq('k')).count()") == ask("g.E().count()"));
}

TEST_CASE("A vertex with many edges at one time gives each traverser its first, last and count") {
  constexpr int kEdges = 3000;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Visit> visits;
  for (int i = kEdges; i > 0; --i) visits.push_back({"phone", 0, fmt::format("{:04}", i)});
  StoreVisits(database, visits);

  for (const auto& [steps, answer] : {std::pair("outE().inV()", "\"0001\""),
                                      {"lastSeen().select('location')", "\"3000\""},
                                      {"outE().count()", "3000"}}) {
    for (const char* plan : {"KT", "ST"}) {
      CAPTURE(steps, plan);
      const std::string query =
          fmt::format("g.with('partitions', '{}').E().outV().map({})", plan, steps);
      CHECK(AskJson(database, query) == Lines(kEdges, answer));
    }
  }
  // Regrouping would read every edge again for each batch.
  const Value plan = Ask(database, "g.E().map(outV().outE().count()).explain()").at(0);
  CHECK(plan.Find("partitions") == Value("KT"));
  CHECK(AskJson(database,
                "g.objects('phone').addE('visit').to(V('location:0007'))"
                ".property('time', '1970-01-01').id()") ==
        Lines{"\"visit:phone/1970-01-01T00:00:00Z/0007/1\""});
}

TEST_CASE("Reading a vertex's properties does not step over those of dropped vertices") {
  constexpr int kObjects = 3000;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Visit> visits;
  for (int key = 0; key < kObjects; ++key) visits.push_back({std::to_string(key), 0, "gate"});
  StoreVisits(database, visits);
  Ask(database, "g.objects().property('owner', 'someone').iterate()");
  Ask(database, "g.objects().has('key', neq('0')).drop()");

  // The counters are this thread's, and so small a query uses no other.
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  rocksdb::get_perf_context()->Reset();
  CHECK(AskJson(database, "g.objects('0').values()") == Lines{"\"0\"", "\"someone\""});
  CHECK(rocksdb::get_perf_context()->seek_on_memtable_count > 0);
  CHECK(rocksdb::get_perf_context()->internal_delete_skipped_count < 10);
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
  StoreVisits(database, visits);

  CHECK(AskJson(database, "g.objects().clones().count()") == Lines{"2"});
  CHECK(AskJson(database, "g.objects().clones(minDistance: '2km').select('object')") ==
        Lines{"\"cloned\""});
  CHECK(AskJson(database, "g.objects('honest').similarity('cloned', '30d', '500km')") ==
        Lines{"10000600000"});
  CHECK(AskJson(database, "g.objects('honest').similar('2s', '1km').select('score')") ==
        Lines{std::to_string((5 * kPoints) - 6)});
}

TEST_CASE("Parked objects that report each second meet in every pair of edges near in time") {
  constexpr std::int64_t kSeconds = 20'000;
  constexpr std::int64_t kReach = 3600;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  Random random(1);
  std::vector<Visit> visits;
  for (std::int64_t second = 0; second < kSeconds; ++second) {
    const auto jitter = [&] { return random.Uniform(-20, 20) / kMetresPerDegree; };
    visits.push_back({"named", second * kSecond, "garage", Point{50, 8}});
    visits.push_back({"exact", second * kSecond, "", Point{50, 8}});
    visits.push_back({"jittered", second * kSecond, "", Point{50 + jitter(), 8 + jitter()}});
  }
  StoreVisits(database, visits);

  const std::string pairs =
      std::to_string((kSeconds * ((2 * kReach) + 1)) - (kReach * (kReach + 1)));
  for (const std::string phone : {"named", "exact", "jittered"}) {
    CAPTURE(phone);
    const auto ask = [&](const char* steps) {
      return AskJson(database, fmt::format("g.objects('{}').{}", phone, steps));
    };
    CHECK(ask("similar('1h').select('score')") == Lines(2, pairs));
    CHECK(ask("similarity('jittered', '1h')") == Lines{pairs});
    CHECK(ask("similar('1h', minPlaces: 2).count()") == Lines{phone == "jittered" ? "2" : "0"});
    CHECK(ask("contacts().select('time')") == Lines(2, "\"1970-01-01T00:00:00Z\""));
  }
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
