// Writes that touch many spans.

#include <atomic>
#include <filesystem>

#include "storage/store/transaction.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/graph_lines.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

constexpr Micros kFiftyYears = 50 * 365 * kDay;

// Pages and properties in both orders, for each thin file set, and the catalog's files.
constexpr std::size_t kMostSmallFiles = (4 * storage::kMostThinFileSets) + 8;

// There are few objects and times, so that many edges are duplicates, which `serial` tells apart.
std::vector<Visit> SpreadVisits(Random& random, std::size_t count, Micros length) {
  std::vector<Visit> visits;
  for (std::size_t i = 0; i < count; ++i) {
    visits.push_back({std::to_string(random.Below(4)),
                      length / 300 * random.Between(0, 299),
                      "gate",
                      {},
                      {{"serial", random.Between(0, 1'000'000)}}});
  }
  return visits;
}

void CommitVisits(storage::Store& store, const std::vector<Visit>& visits) {
  storage::Transaction transaction(store);
  transaction.Add(ToBatch(visits), MovedLocations::kFirst);
  transaction.Commit();
}

Lines SstFilesIn(const std::string& database) {
  Lines files;
  for (const auto& entry : std::filesystem::directory_iterator(database + "/data")) {
    if (entry.path().extension() == ".sst") files.push_back(entry.path());
  }
  return files;
}

TEST_CASE("Commits and merges over fifty years sync about as often as over a month") {
  const auto syncs_over = [](Micros length) {
    const ScratchFolder scratch;
    std::atomic<std::size_t> syncs = 0;
    FaultyDisk disk(scratch.path());
    storage::Store store(scratch / "db", OpenMode::kCreate, {}, disk.files(),
                         {.merges_in_background = false});
    disk.SetJudge([&](FaultyDisk::Call call, std::string_view /*path*/) {
      syncs += call == FaultyDisk::Call::kSync ? 1 : 0;
      return FaultyDisk::Fault::kNone;
    });
    Random random(1);
    for (int i = 0; i < 8; ++i) {
      CommitVisits(store, SpreadVisits(random, 1000, length));
      store.Settle();
    }
    return syncs.load();
  };
  CHECK(syncs_over(kFiftyYears) <= 2 * syncs_over(30 * kDay));
}

TEST_CASE("Spread writes keep their order in a bounded number of files", "[seeded]") {
  ForEachSeed(2, [](Random& random) {
    const ScratchFolder scratch;
    const FaultyDisk disk(scratch.path());
    BruteForce model;
    for (const std::size_t most_edges : {1, 5, 200}) {
      engine::Database database(scratch / "db", OpenMode::kCreate, {.page_edges = 4}, disk.files());
      for (int i = 0; i < (most_edges == 200 ? 8 : 40); ++i) {
        const auto visits = SpreadVisits(random, 1 + random.Below(most_edges), kFiftyYears);
        for (const Visit& visit : visits) model.Add(visit);
        CommitVisits(database.store(), visits);
      }
      database.Settle();
      CHECK(SstFilesIn(scratch / "db").size() <= kMostSmallFiles);
      REQUIRE(database.Inspect(false, {}).problems == Lines{});
      REQUIRE(GraphLines(database) == GraphLines(model));
      List serials;
      for (const Visit& visit : model.Trace("1")) serials.push_back(visit.properties.at("serial"));
      REQUIRE(Ask(database, "g.objects('1').outE().values('serial')") == serials);
    }
  });
}

TEST_CASE("A reader of hundreds of runs finds each object's edges, in any order of asking",
          "[seeded]") {
  ForEachSeed(3, [](Random& random) {
    const ScratchFolder scratch;
    const FaultyDisk disk(scratch.path());
    storage::Store store(scratch / "db", OpenMode::kCreate, {.page_edges = 2}, disk.files(),
                         {.merges_in_background = false});
    const auto group_of = [](const std::string& key) {
      return storage::GroupOfObject(IdOfIntegerKey(key).value());
    };
    const auto objects = Pick<std::uint64_t>(random, {3, 40, 2000});
    std::map<storage::Group, std::multiset<Micros>> times;
    for (int commit = 0; commit < 3; ++commit) {
      std::vector<Visit> visits = SpreadVisits(random, 500, kFiftyYears);
      for (Visit& visit : visits) {
        visit.object = std::to_string(random.Below(objects));
        times[group_of(visit.object)].insert(visit.time);
      }
      CommitVisits(store, visits);
    }
    const auto snapshot = store.Current();
    const auto reader = snapshot->ReadEdges(storage::Order::kKT, {});
    auto at = times.begin();
    for (int step = 0; step < 1000; ++step) {
      if (++at == times.end() || random.Chance(0.05))
        at = std::next(times.begin(), random.Between(0, std::ssize(times) - 1));
      const auto& [group, wanted] = *at;
      if (random.Chance(0.2)) REQUIRE(reader->NextGroup(group) == group);
      if (random.Chance(0.3)) REQUIRE(reader->Count(group) == wanted.size());
      storage::Edges edges;
      for (TimeRange rest; !rest.empty();)
        rest = reader->Read(group, rest, 1 + random.Below(200), edges);
      REQUIRE(std::ranges::equal(edges.times, wanted));
      if (!times.contains(group + 1) && random.Chance(0.3)) REQUIRE(reader->Count(group + 1) == 0);
    }
  });
}

TEST_CASE("An import that spills thousands of spans writes few files") {
  const ScratchFolder scratch;
  storage::Store store(scratch / "db", OpenMode::kCreate, {.tru = kHour}, {},
                       {.merges_in_background = false});
  storage::Transaction transaction(store, 200'000);
  Random random(1);
  for (int batch = 0; batch < 10; ++batch) {
    std::vector<Visit> visits;
    for (int i = 0; i < 1000; ++i) visits.push_back({"1", random.Between(0, kFiftyYears), "gate"});
    transaction.Add(ToBatch(visits), MovedLocations::kFirst);
  }
  CHECK(transaction.Commit().edges == 10'000);
  CHECK(store.Current()->contents().runs.size() > 5000);
  CHECK(SstFilesIn(scratch / "db").size() <= kMostSmallFiles);
}

TEST_CASE("A cluster's statistics are written by what a round adds, and read back whole") {
  const ScratchFolder scratch;
  const FaultyDisk disk(scratch.path());
  storage::KeyValues values(scratch / "", OpenMode::kCreate, disk.files());
  const storage::View catalog = values.Latest(storage::Family::kCatalog);
  const storage::Settings settings;
  const auto encoded = [](const storage::RunSummary& summary) {
    std::string bytes;
    summary.Encode(bytes);
    return bytes;
  };
  Random random(1);
  storage::RunSummary sum;
  std::size_t written = 0;
  constexpr storage::Commit kRounds = 200;
  for (storage::Commit round = 1; round <= kRounds; ++round) {
    storage::StatisticsBuilder builder(settings);
    for (int i = 0; i < (round == 1 ? 5000 : 3); ++i) {
      const Micros time = random.Between(0, 60 * kDay);
      const storage::Group group = random.Below(1'000'000) << 32;
      builder.Add({&time, 1}, {&group, 1});
    }
    const storage::RunSummary added = builder.Finish().at(0);
    AddTo(sum, added);
    storage::Changes changes(values);
    SaveStatistics(catalog, round, sum, &added, changes);
    const std::vector<storage::Entry> entries = changes.Take();
    for (const auto& [key, value] : entries) written += key.size() + value.value_or("").size();
    values.Write(entries);
    REQUIRE(encoded(LoadStatistics(catalog).at(0)) == encoded(sum));
  }
  CHECK(written < kRounds * encoded(sum).size() / 10);
}

TEST_CASE("A purge erases an edge from a pack that no longer lists its run") {
  const std::string secret = "Zq8#vK2m!Rw7xT4p";
  const ScratchFolder scratch;
  Random random(1);
  BruteForce model;
  std::vector<Visit> visits = SpreadVisits(random, 1000, kFiftyYears);
  for (const Visit& visit : visits) model.Add(visit);
  visits.push_back({"9", kDay, "gate", {}, {{"note", secret}}});
  {
    engine::Database database(scratch / "db", OpenMode::kCreate);
    CommitVisits(database.store(), visits);
    database.StoreEdit({.dropped_vertices = {{Label::kObject, "9"}}});
    database.Settle();
    REQUIRE(database.store().Current()->contents().tombstones->empty());
  }
  engine::Database database(scratch / "db", OpenMode::kWrite);
  REQUIRE(!FilesThatHold(scratch / "db/data", secret).empty());
  database.Purge({}, {});
  CHECK(FilesThatHold(scratch / "db", secret) == Lines{});
  CHECK(GraphLines(database) == GraphLines(model));
}

TEST_CASE("A pack gives up its space once most of it has expired") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  Random random(1);
  CommitVisits(database.store(), SpreadVisits(random, 1000, kFiftyYears));
  const auto pack_bytes = [&] {
    return database.store().Current()->contents().runs.back().run->files().pack_bytes();
  };
  const std::uint64_t before = pack_bytes();
  const Lines files = SstFilesIn(scratch / "db");
  database.Expire(kFiftyYears / 4 * 3);
  database.Settle();
  CHECK(pack_bytes() < before / 2);
  for (const std::string& file : files) CHECK(!std::filesystem::exists(file));
}

TEST_CASE("A damaged file of a pack is named once, and repaired from the other order") {
  const ScratchFolder scratch;
  const FaultyDisk disk(scratch.path());
  Random random(1);
  BruteForce model;
  const std::vector<Visit> visits = SpreadVisits(random, 200, kFiftyYears / 10);
  for (const Visit& visit : visits) model.Add(visit);
  Lines of_pack;
  {
    storage::Store store(scratch / "db", OpenMode::kCreate);
    CommitVisits(store, visits);
    of_pack = SstFilesIn(scratch / "db");
  }
  REQUIRE(of_pack.size() == 4);
  std::string bytes = ReadFile(of_pack[0]);
  bytes[20] ^= 1;
  WriteFile(of_pack[0], bytes);
  const auto inspect = [&](OpenMode mode) {
    return engine::Database(scratch / "db", mode, {}, disk.files())
        .Inspect(mode == OpenMode::kRepair, {});
  };
  const Lines problems = inspect(OpenMode::kInspect).problems;
  REQUIRE(problems.size() == 1);
  CHECK_THAT(problems[0], Contains("of the 200 edges"));
  const CheckReport report = inspect(OpenMode::kRepair);
  CHECK(report.problems == Lines{});
  CHECK(report.losses == Lines{});
  CHECK(GraphLines(engine::Database(scratch / "db", OpenMode::kRead)) == GraphLines(model));
}

}  // namespace
}  // namespace pastdb::testing
