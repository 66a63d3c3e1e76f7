// Backups, exports, undoing, expiry and erasure on one machine.

#include "tests/support/maintenance.h"

#include <future>

#include "io/tables/records.h"
#include "storage/store/store.h"
#include "tests/support/loaded.h"
#include "tests/support/served.h"

namespace pastdb::testing {
namespace {

TEST_CASE("Undoing, expiry, purges and backups agree with brute force", "[seeded]") {
  ForEachSeed(6, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate,
                              {.tru = Pick<Micros>(random, {kHour, kDay}),
                               .page_edges = Pick<std::size_t>(random, {3, 1024})});
    Maintenance maintenance(database, random);
    for (int round = 0; round < 2; ++round) {
      maintenance.Change();
      maintenance.AddSecrets();
      maintenance.RequireRestorable(scratch / "backups");
      maintenance.ImportAndUndo();
      maintenance.Expire();
      maintenance.DropSecrets();
      REQUIRE(Maintenance::FilesWithSecrets(scratch / "db").size() >= 4);
      database.Purge({}, {});
      REQUIRE(Maintenance::FilesWithSecrets(scratch / "db") == Lines{});
      REQUIRE(storage::EdgesInRuns(database.store().Current()->contents().runs) ==
              maintenance.model().visits().size());
      maintenance.Compare();
    }
    maintenance.RequireRestorable(scratch / "backups");
  });
}

TEST_CASE("A purge waits for a query that still reads what was dropped") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  Random random(1);
  Maintenance maintenance(database, random);
  maintenance.Change();
  maintenance.AddSecrets();
  std::shared_ptr<const storage::Snapshot> reading = database.store().Current();
  maintenance.DropSecrets();
  auto purge = std::async(std::launch::async, [&] { database.Purge({}, {}); });
  CHECK(purge.wait_for(std::chrono::milliseconds(500)) == std::future_status::timeout);
  reading.reset();
  purge.get();
  CHECK(Maintenance::FilesWithSecrets(scratch / "db") == Lines{});
}

TEST_CASE(
    "Expired spans are freed without a rewrite of the rest, and a backup adds only what is new") {
  Loaded loaded(io::workloads::Shoppers({.objects = 6000, .days = 300}));
  engine::Database& database = loaded.database;
  database.Settle();
  engine::BackupFolder folder(loaded.scratch / "backups", engine::BackupFolder::Use::kAdd);
  const engine::BackupIndex first = folder.Add(database, [](std::uint64_t) {});
  const auto run_ids = [&] {
    std::set<storage::RunId> ids;
    for (const auto& listed : database.store().Current()->contents().runs)
      ids.insert(listed.run->id());
    return ids;
  };
  const auto before = run_ids();
  const std::uint64_t bytes = database.store().Bytes();
  database.Expire(ParseInstant("2024-07-01T12:00")->micros);
  Eventually([&] { return database.store().Bytes() < bytes * 2 / 3; });
  CHECK(std::ranges::includes(before, run_ids()));
  database.StoreEdit({.new_edges = {{"7", ParseInstant("2024-08-01")->micros, "1"}}});
  CHECK(folder.Add(database, [](std::uint64_t) {}).NewBytes() < first.NewBytes() / 50);
}

TEST_CASE("A server hides what is older than it retains, and later drops the objects too") {
  const ScratchFolder scratch;
  WriteFile(scratch / "seen.csv",
            fmt::format("object,time,location\nold,{},g\nnew,{},g\n",
                        FormatTime(Now() - (90 * kDay) - kHour), FormatTime(Now() - (89 * kDay))));
  REQUIRE(Run(scratch.path(), {"import", "db", "seen.csv"}).status == 0);
  const auto ask = [&](const Served& server, const char* query) {
    return Run(scratch.path(), {"query", server.address(), query, "--format", "jsonl"}).out;
  };
  {
    const Served server(scratch.path(), {"--retain", "90d"});
    CHECK(ask(server, "g.E().outV()") == "\"new\"\n");
    CHECK(ask(server, "g.objects().count()") == "2\n");
    CHECK_THAT(Run(scratch.path(), {"import", server.address(), "seen.csv", "--again"}).err,
               Contains("1 edge had already expired"));
  }
  CHECK(ask(Served(scratch.path(), {"--retain", "90d", "--drop-empty"}), "g.objects()") ==
        "\"new\"\n");
}

TEST_CASE(
    "A server does not let its horizon leap past every edge, as after a start with a wrong clock") {
  const ScratchFolder scratch;
  WriteFile(scratch / "seen.csv", "time,location\n2020-01-01,g\n");
  REQUIRE(Run(scratch.path(), {"import", "db", "seen.csv", "--object-key", "seen",
                               "--save-bad-rows", "seen-bad.csv"})
              .status == 0);
  CHECK_THAT(Run(scratch.path(), {"imports", "db"}).out,
             Contains("KEY.csv") && Contains("--object-key KEY") && !Contains("seen"));
  CHECK_THAT(Served(scratch.path(), {"--retain", "90d"}).program().ErrorsSoFar(),
             Contains("past every edge"));
  engine::Database(scratch / "db", storage::OpenMode::kWrite)
      .Expire(ParseInstant("2019-12")->micros);
  Served server(scratch.path(), {"--retain", "90d"});
  const Lines count{"query", server.address(), "g.E().count()"};
  CHECK_THAT(server.program().ErrorsSoFar(), Contains("past every edge"));
  CHECK(Run(scratch.path(), count).out == "1\n");
  REQUIRE(Run(scratch.path(), {"purge", server.address(), "--retain", "90d"}).status == 0);
  CHECK(Run(scratch.path(), count).out == "0\n");
}

TEST_CASE("Only an admin backs up, checks or purges, and a reader exports") {
  const ScratchFolder scratch;
  AddUser(scratch.path(), "clerk", "write", "clerk's password");
  const Served server(scratch.path(), {"--users", "users"});
  const auto as_clerk = [&](Lines arguments) {
    arguments.insert(arguments.begin() + 1, server.address());
    return Program(scratch.path(), arguments,
                   {"PASTDB_USER=clerk", "PASTDB_PASSWORD=clerk's password"})
        .Wait();
  };
  for (const Lines& command : {Lines{"backup", "backups"}, Lines{"check"}, Lines{"purge"}})
    CHECK_THAT(as_clerk(command).err, Contains("needs the role admin"));
  CHECK(as_clerk({"export"}).out == "object,time,location,lat,lon,~pastdb_edges\n");
}

TEST_CASE("Importing an export gives the same graph, whatever its text looks like", "[seeded]") {
  const List values{"",
                    " ",
                    "007",
                    "12",
                    "-1.5",
                    "1e3",
                    "true",
                    "NA",
                    "null",
                    "=1+1",
                    " =A1",
                    "@x",
                    "+49",
                    "'",
                    "''x",
                    "'=1",
                    "2024-03-01T08:00:00Z",
                    "2024-03-01",
                    "a,b;c\td",
                    "\"",
                    "line\r\nbreak",
                    "\x1b[2J",
                    "\xEF\xBB\xBFx",
                    "#1",
                    "é",
                    std::string(1, '\0'),
                    "\"~pastdb_edges\":",
                    "Feature",
                    std::int64_t{12},
                    INT64_MIN,
                    12.0,
                    0.1,
                    -0.0,
                    1e300,
                    5e-324,
                    true,
                    Instant{1},
                    Instant{kStartOfTime}};
  const Lines names{"type", "id", "geometry", "properties", "a.b",
                    "=x",   "'q", "a, \"b\"", "time_2",     "7"};
  ForEachSeed(6, [&](Random& random) {
    const auto any_key = [&] {
      Value key;
      while (key.If<std::string>() == nullptr || key == "") key = Pick(random, values);
      return key.As<std::string>();
    };
    const auto any_properties = [&] {
      PropertyChanges properties;
      for (auto left = random.Below(4); left > 0; --left)
        properties[Pick(random, names)] = Pick(random, values);
      return properties;
    };
    RandomWorld world(random);
    Edit edit;
    for (const std::string& key : std::set{any_key(), any_key(), any_key()}) {
      edit.set_vertices.push_back({Label::kObject, key, any_properties()});
      edit.set_vertices.back().properties["lat"] = "north";
      edit.set_vertices.push_back({Label::kLocation, key, any_properties()});
      edit.set_vertices.back().properties.insert(
          {{"lat", Pick<double>(random, {0, 1e-9, -33.123456789012})}, {"lon", 0.0}});
    }
    for (int i = 0; i < 150; ++i) {
      edit.new_edges.push_back(
          {any_key(), world.NextTime(),
           random.Chance(0.2)
               ? RawPointKey(Space::kEarth, RawPointId(Space::kEarth, world.NextPoint()))
               : any_key(),
           any_properties()});
    }
    const ScratchFolder scratch;
    Lines graph;
    {
      engine::Database database(scratch / "db", storage::OpenMode::kCreate);
      database.StoreEdit(edit);
      graph = GraphLines(database);
    }
    for (const std::string format : {"csv", "jsonl", "geojson"}) {
      CAPTURE(format);
      REQUIRE(Run(scratch.path(), {"export", "db", format, "--format", format}).status == 0);
      engine::Database back(scratch / (format + ".db"), storage::OpenMode::kCreate);
      Import(back, {.edge_files = {scratch / format}});
      REQUIRE(GraphLines(back) == graph);
    }
    const std::string csv = ReadFile(scratch / "csv/edges.csv");
    for (io::RecordReader rows(csv, ','); rows.Next();) {
      for (const std::string_view cell : rows.cells())
        REQUIRE((Trim(cell).find_first_of("=+-@") != 0 || ParseDouble(cell)));
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
