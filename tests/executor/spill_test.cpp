// Queries that exceed their memory, and the temporary files that they spill to.

#include <csignal>
#include <filesystem>
#include <future>

#include <sys/resource.h>
#include <sys/stat.h>

#include "executor/executor.h"
#include "planner/statement.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/store.h"
#include "tests/support/brute_force.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// This process's open files that have no name, and lie in `folder`.
std::vector<struct stat> UnnamedFilesIn(const std::filesystem::path& folder) {
  std::vector<struct stat> files;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    std::error_code closed;
    struct stat file{};
    if (std::filesystem::read_symlink(entry, closed).parent_path() == folder &&
        stat(entry.path().c_str(), &file) == 0 && file.st_nlink == 0)
      files.push_back(file);
  }
  return files;
}

std::uint64_t SpilledSoFar(engine::Database& database) {
  return database.query_resources().spill.written_bytes;
}

void ImportVisits(engine::Database& database, const std::vector<Visit>& visits) {
  const auto write = database.BeginWrite();
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Commit();
}

TEST_CASE("Spilling changes neither results nor their order", "[seeded]") {
  ForEachSeed(2, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    // Values of all types, some of which sort as equal although they are distinct.
    List mixed{0.0, -0.0, true, false, "", "object:1", "é", std::string(3000, 'x'), Instant{-5}};
    for (std::int64_t i = -40; i < 40; ++i) {
      mixed.insert(mixed.end(),
                   {i, static_cast<double>(i), i * 0.3, fmt::format("a common start {}", i)});
    }
    std::vector<Visit> visits;
    for (std::int64_t i = 0; i < 1500; ++i) {
      Visit& visit = visits.emplace_back(
          Visit{fmt::format("{}{}", Pick<std::string>(random, {"", "car "}), random.Below(40)),
                random.Between(-300, 300) * kHour, std::to_string(random.Below(60))});
      visit.properties = {{"i", i}, {"x", random.Uniform(-1e9, 1e9)}};
      if (random.Chance(0.9)) visit.properties["mixed"] = Pick(random, mixed);
    }
    ImportVisits(database, visits);
    const auto snapshot = database.store().Current();
    for (const std::string steps : {
             "E().order().by('time', desc)",
             "E().order().by('x')",
             "E().order().by('mixed').by('time', desc)",
             "E().order().by('mixed', desc).range(700, 900)",
             "E().order().by(outV()).by(inV(), desc).limit(20)",
             "E().order()",
             "V().union(identity(), bothE(), bothE().values('mixed')).order()",
             "E().as('e').inV().order().by('key', desc).select('e').values('i')",
             "objects().outE().inV().order().by('key').path()",
             "objects().union(out().as('a'), outE().as('b')).order().by(id()).select('b')",
             "E().valueMap('mixed', 'time').order()",
             "objects().trace().order().by('location')",
             "objects().fold().as('all').V().order().select('all').count(local)",
             "objects().local(outE().order().by('x').values('i').fold())",
             "E().dedup().by('mixed')",
             "V().bothE().dedup()",
             "V().bothE().dedup().limit(1000)",
             "E().valueMap('mixed').dedup()",
             "objects().as('o').outE().as('e').values('time').dedup().select('o', 'e').by(id())",
             "objects().out().path().dedup()",
             "objects().out().in().dedup().count()",
             "objects().limit(1).repeat(both().dedup()).emit().path()",
             "E().groupCount().by('mixed')",
             "E().groupCount().by('mixed').unfold()",
             "E().groupCount().by(valueMap('mixed')).select(values).unfold()",
             "V().bothE().groupCount().unfold().limit(700)",
             "objects().out().in().out().groupCount().unfold().order().by(values, desc)",
             "E().group().by('mixed').by('i')",
             "E().group().by('mixed').unfold()",
             "E().group().by(inV()).by(values('x').sum())",
             "E().group().by('time').by(values('x').max()).unfold()",
             "E().group().by('time').by(values('mixed'))",
             "E().group().by(outV()).by(groupCount().by('mixed'))",
             "E().group().by(outV()).by(has('mixed', true).count())",
             "E().group().by(outV()).by(inV().dedup().order().limit(3).fold()).unfold()",
             "objects().as('o').out().group().by().by(select('o').path().tail(2).fold())",
             "objects().group().by(out().count()).by(out().groupCount().unfold().limit(2).fold())",
             "objects().flows()",
             "objects().flows().limit(7)",
             "objects().limit(9).local(flows())",
             "E().tail(1000)",
         }) {
      const std::size_t morsels =
          steps.find("limit(1)") == std::string::npos ? Pick<std::size_t>(random, {1, 3}) : 1;
      const auto after_bytes = Pick<std::size_t>(random, {200, 1500});
      CAPTURE(steps, morsels, after_bytes);
      const planner::Plan plan = planner::Statement("g." + steps)
                                     .MakePlan({}, storage::Statistics(*snapshot), {}, morsels);
      SpillSpace space{scratch / "db"};
      const auto run = [&](std::size_t spill_after_bytes) {
        Lines lines;
        executor::Execute(plan, *snapshot,
                          {.spill_space = &space, .spill_after_bytes = spill_after_bytes},
                          [&](const Batch& batch) {
                            for (std::size_t row = 0; row < batch.size(); ++row)
                              JsonWriter(lines.emplace_back()).Result(batch, row);
                          });
        return lines;
      };
      const Lines in_memory = run(SIZE_MAX);
      CHECK(!in_memory.empty());
      CHECK(space.written_bytes == 0);
      CHECK((run(after_bytes) == in_memory));
      CHECK(space.written_bytes > 0);
      CHECK(space.used_bytes == 0);
    }
  });
}

TEST_CASE("Queries finish within a memory limit that is far below their data") {
  Loaded plates(io::workloads::Plates({2000, 600, 4}));
  engine::Database& database = plates.database;
  for (const std::string steps : {
           "E().order().by('time').values('time')",
           "E().dedup().count()",
           "E().values('time').dedup()",
           "E().groupCount().by('time').unfold()",
           "E().group().by('time').by(inV().count()).select(keys).unfold()",
           "E().groupCount().by('time').count(local)",
           "E().groupCount().by('time').order(local).by(values, desc).limit(local, 5)",
           "E().group().by(inV()).unfold().select(values).count(local)",
           "E().group().by(inV()).by(id().dedup().count())",
           "E().id().fold().unfold().order().tail(3)",
       }) {
    CAPTURE(steps);
    const std::string query = "g.with('partitions', 'KT+ST')." + steps;
    const std::uint64_t before = SpilledSoFar(database);
    const Lines in_memory = AskJson(database, query);
    REQUIRE(SpilledSoFar(database) == before);
    CHECK((AsJson(Ask(database, query, {.memory_bytes = 4 << 20})) == in_memory));
    CHECK(SpilledSoFar(database) > before);
  }
  for (const std::string query :
       {"g.E().groupCount()", "g.E().group().by(inV())", "g.E().fold()"}) {
    CHECK_THROWS_WITH(Ask(database, query, {.memory_bytes = 4 << 20}),
                      Contains("memory limit of 4 MiB") && Contains("unfold()"));
  }
}

// A label makes the map whole.
TEST_CASE("Local steps on a stream of a map's entries agree with those on the whole map") {
  const Loaded plates(io::workloads::Plates({200, 30, 1}));
  for (const std::string map : {"g.E().groupCount().by(inV())", "g.E().limit(0).groupCount()"}) {
    for (const std::string steps :
         {"count(local)", "order(local).by(values, desc)",
          "order(local).by(values).limit(local, 3)", "limit(local, 1)", "limit(local, 0)",
          "range(local, 2, 9).count(local)", "tail(local, 2).unfold()", "select(values).max(local)",
          "select(keys).order(local).by(desc).limit(local, 1)"}) {
      CAPTURE(map, steps);
      CHECK(AskJson(plates.database, fmt::format("{}.{}", map, steps)) ==
            AskJson(plates.database, fmt::format("{}.as('m').select('m').{}", map, steps)));
    }
  }
}

TEST_CASE("One object with more routes than fit in memory counts once on each") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  Random random(1);
  std::vector<Visit> visits;
  for (std::int64_t i = 0; i < 80'000; ++i)
    visits.push_back(
        {i % 50 == 0 ? "few" : "many", i * kSecond, std::to_string(random.Below(300))});
  ImportVisits(database, visits);
  const std::string query = "g.with('partitions', 'KT').objects().flows()";
  CHECK((AsJson(Ask(database, query, {.memory_bytes = 2 << 20})) == AskJson(database, query)));
  CHECK(SpilledSoFar(database) > 0);
}

TEST_CASE("Wide rows spill, and come back in batches of a few") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate, {.page_edges = 1});
  std::vector<Visit> visits;
  for (std::int64_t i = 0; i < 60; ++i) {
    visits.push_back({std::to_string(i), i, "here"});
    visits.back().properties["text"] =
        std::to_string(100 + (i * 7 % 60)) + std::string(900'000, 'x');
  }
  ImportVisits(database, visits);
  std::size_t next = 100;
  const auto take = [&](const Batch& batch) {
    CHECK(batch.size() <= 3);
    for (std::size_t row = 0; row < batch.size(); ++row)
      CHECK(batch.values().text(row).substr(0, 3) == std::to_string(next++));
  };
  database.Query("g.with('partitions', 'KT').E().values('text').order()", take,
                 {.memory_bytes = 24 << 20});
  CHECK(next == 160);
  CHECK(SpilledSoFar(database) > 40 << 20);
}

TEST_CASE("Spill files are private and limited, and go with their query") {
  Loaded plates(io::workloads::Plates({2000, 100, 2}));
  engine::Database& database = plates.database;
  const std::filesystem::path folder = std::filesystem::canonical(plates.scratch / "db");
  const std::string sort = "g.E().order().by('time')";
  QueryOptions options{.spill_after_bytes = 100'000};

  SECTION("a cancel") {
    const std::stop_source stop;
    options.cancel = stop.get_token();
    std::vector<struct stat> files;
    const auto cancel = [&](const Batch&) {
      files = UnnamedFilesIn(folder);
      stop.request_stop();
    };
    CHECK_THROWS_WITH(database.Query(sort, cancel, options), Contains("cancelled"));
    REQUIRE(!files.empty());
    for (const struct stat& file : files) CHECK((file.st_mode & 0777) == 0600);
  }
  SECTION("a purge waits for them") {
    std::future<void> purge;
    const auto drop_and_purge = [&](const Batch&) {
      if (purge.valid()) return;
      purge = std::async(std::launch::async, [&] {
        Ask(database, "g.objects().limit(1).drop()");
        database.Purge({}, {});
        Check(UnnamedFilesIn(folder).empty(), "no spill file after a purge");
      });
      CHECK(purge.wait_for(std::chrono::seconds(1)) == std::future_status::timeout);
      CHECK(!UnnamedFilesIn(folder).empty());
    };
    database.Query(sort, drop_and_purge, options);
    CHECK_NOTHROW(purge.get());
  }
  SECTION("the limit") {
    options.spill_bytes = 50'000;
    CHECK_THROWS_WITH(Ask(database, sort, options), Contains("--spill-limit"));
  }
  SECTION("a disk that takes no more") {
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    const rlimit small{50'000, usual.rlim_max};
    database.Settle();
    std::string message;
    setrlimit(RLIMIT_FSIZE, &small);
    try {
      Ask(database, sort, options);
    } catch (const Error& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &usual);
    std::signal(SIGXFSZ, handler);
    CHECK_THAT(message, Contains("cannot spill") && Contains("free some disk space"));
  }
  SECTION("a folder that takes no file") {
    SpillSpace space{plates.scratch / "gone"};
    options.spill_space = &space;
    CHECK((Ask(database, sort, options) == Ask(database, sort)));
    CHECK(space.written_bytes > 0);
  }
  SECTION("profile() shows their size") {
    const Value plan = Ask(database, sort + ".profile()", options).at(0).Find("plan");
    CHECK(plan.As<List>().back().Find("bytesSpilled") ==
          Value(static_cast<std::int64_t>(SpilledSoFar(database))));
  }
  SECTION("a limit() after dedup() still ends an endless query") {
    CHECK(Ask(database, "g.V().both().both().both().both().path().dedup().limit(20000).count()",
              options) == List{std::int64_t{20'000}});
    CHECK(SpilledSoFar(database) > 0);
  }
  CHECK(UnnamedFilesIn(folder).empty());
  CHECK(database.query_resources().spill.used_bytes == 0);
}

}  // namespace
}  // namespace pastdb::testing
