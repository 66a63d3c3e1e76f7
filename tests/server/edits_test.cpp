// Edits that are stored in a folder.

#include <filesystem>
#include <future>
#include <thread>

#include "model/limits.h"
#include "storage/snapshots/statistics.h"
#include "storage/store/transaction.h"
#include "tests/support/random_edits.h"
#include "tests/support/served.h"

namespace pastdb::testing {
namespace {

using storage::OpenMode;

void AddVisits(engine::Database& database, const std::vector<Visit>& visits) {
  const auto write = database.BeginWrite();
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Commit();
}

// Returns once both are in the log, in this order.
void LogBoth(engine::Database& database, const Edit& edit, const std::vector<Visit>& visits) {
  database.AppendWrites({}, storage::WritesOf(Space::kEarth, edit),
                        [](const storage::Acknowledgement& /*outcome*/) {});
  const auto durable = std::make_shared<std::promise<void>>();
  database.Append({}, ToBatch(visits),
                  [durable](const storage::Acknowledgement& /*outcome*/) { durable->set_value(); });
  durable->get_future().get();
}

bool HasTombstones(const engine::Database& database) {
  return !database.store().Current()->contents().tombstones->empty();
}

std::uint64_t EdgesOnDisk(const engine::Database& database) {
  return storage::EdgesInRuns(database.store().Current()->contents().runs);
}

std::vector<Visit> AtSevenGates(std::int64_t edges) {
  std::vector<Visit> visits;
  for (std::int64_t i = 0; i < edges; ++i)
    visits.push_back({std::to_string(i % 100), i, std::to_string(i % 7)});
  return visits;
}

TEST_CASE("Edits agree with brute force through merges, reopening and crashes", "[seeded]") {
  int compared_with_tombstones = 0;
  ForEachSeed(12, [&](Random& random) {
    const ScratchFolder scratch;
    const storage::Settings settings{.region_metres = Pick<double>(random, {625, 1e6}),
                                     .tru = Pick<Micros>(random, {kHour, kDay}),
                                     .page_edges = Pick<std::size_t>(random, {1, 3, 16, 1024})};
    RandomWorld world(random);
    BruteForce model;
    RandomEdits edits(model, world, random);
    std::string folder = scratch / "db";
    auto database = std::make_unique<engine::Database>(folder, OpenMode::kCreate, settings);
    const auto reopen = [&](OpenMode mode) {
      database.reset();
      database = std::make_unique<engine::Database>(folder, mode);
    };
    for (int step = 0; step < 8; ++step) {
      CAPTURE(step);
      std::vector<Visit> visits = edits.NextVisits(step == 0 ? 400 : 30);
      if (step == 0 || random.Chance(0.3)) {
        AddVisits(*database, visits);
        for (const Visit& visit : visits) model.Add(visit);
      }
      const Edit edit = edits.Next();
      model.Apply(edit);
      if (random.Chance(0.75)) {
        database->StoreEdit(edit);
      } else {
        // Simulates a crash with both entries logged, by putting that log beside the older data.
        const std::string died = scratch / std::to_string(step);
        database.reset();
        std::filesystem::copy(folder, died, std::filesystem::copy_options::recursive);
        reopen(OpenMode::kWrite);
        auto no_rounds = std::make_unique<storage::Transaction>(database->store());
        LogBoth(*database, edit, visits);
        std::filesystem::copy(folder + "/log", died + "/log",
                              std::filesystem::copy_options::overwrite_existing |
                                  std::filesystem::copy_options::recursive);
        no_rounds.reset();
        for (const Visit& visit : visits) model.Add(visit);
        folder = died;
        reopen(OpenMode::kWrite);
      }
      if (random.Chance(0.2)) {
        database->Settle();
        REQUIRE(!HasTombstones(*database));
        REQUIRE(EdgesOnDisk(*database) == model.visits().size());
      }
      const bool reopens = random.Chance(0.3);
      if (reopens) reopen(OpenMode::kRead);
      RequireTheSameGraph(*database, model);
      Comparison(*database, model, world, random).Run();
      compared_with_tombstones += HasTombstones(*database) ? 1 : 0;
      if (reopens) reopen(OpenMode::kWrite);
    }
  });
  CHECK(compared_with_tombstones > 0);
}

TEST_CASE("A large run is compacted after enough drops, and a reader keeps its snapshot") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  AddVisits(database, AtSevenGates(700'000));
  const auto before = database.store().Current();

  database.StoreEdit({.dropped_vertices = {{Label::kObject, "7"}}});
  database.Settle();
  CHECK(HasTombstones(database));
  CHECK(AskJson(database, "g.E().count()") == Lines{"693000"});
  CHECK(AskJson(database, "g.locations('0').inE().count()") == Lines{"99000"});
  CHECK(AskJson(database, "g.locations('0').in().limit(3)") == Lines{"\"0\"", "\"14\"", "\"21\""});

  database.StoreEdit({.dropped_vertices = {{Label::kLocation, "1"}, {Label::kLocation, "2"}}});
  Eventually([&] { return !HasTombstones(database); });
  CHECK(EdgesOnDisk(database) == 495'000);
  CHECK(AskJson(database, "g.E().count()") == Lines{"495000"});
  const ObjectId dropped = before->Find(Label::kObject, "7").value();
  CHECK(before->ReadEdges(storage::Order::kKT, {})->Count(storage::GroupOfObject(dropped)) == 7000);
}

TEST_CASE("Duplicate edges in two runs of one commit keep their order through a compaction") {
  const ScratchFolder scratch;
  {
    engine::Database database(scratch / "db", OpenMode::kCreate);
    std::vector<Visit> visits = AtSevenGates(1000);
    visits.push_back({"twin", kDay, "gate", std::nullopt, {{"n", "first"}}});
    auto write = std::make_unique<storage::Transaction>(database.store(), 2000);
    write->Add(ToBatch(visits), MovedLocations::kFirst);
    write->Add(ToBatch({{"twin", kDay, "gate", std::nullopt, {{"n", "second"}}}}),
               MovedLocations::kFirst);
    write->Commit();
    write.reset();
    database.StoreEdit({.dropped_vertices = {{Label::kObject, "7"}}});
    database.Settle();
    REQUIRE(!HasTombstones(database));
    REQUIRE(database.store().Current()->contents().runs.size() == 2);
  }
  CHECK(AskJson(engine::Database(scratch / "db", OpenMode::kRead),
                "g.objects('twin').outE().values('n')") == Lines{"\"first\"", "\"second\""});
}

TEST_CASE("Too many tombstones force a compaction, whatever it costs") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  const std::vector<Visit> visits = AtSevenGates(5 * storage::kMostTombstones);
  AddVisits(database, visits);
  const auto drop = [&](std::size_t begin, std::size_t end) {
    Edit edit;
    for (const Visit& visit : std::span(visits).first(end).subspan(begin))
      edit.changed_edges.push_back({{visit.object, visit.time, visit.location}, true});
    database.StoreEdit(edit);
  };
  drop(0, storage::kMostTombstones);
  const storage::Contents contents = database.store().Current()->contents();
  CHECK(storage::ChooseCompaction(contents.runs, *contents.tombstones, {}).empty());
  drop(storage::kMostTombstones, storage::kMostTombstones + 1);
  database.Settle();
  CHECK(!HasTombstones(database));
  CHECK(EdgesOnDisk(database) == (4 * storage::kMostTombstones) - 1);
}

TEST_CASE("A location that is dropped while an import yields comes back with the import") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  AddVisits(database, {{"old", 0, "gate"}, {"old", 0, "door"}});
  auto import = std::make_unique<storage::Transaction>(database.store());
  import->Add(ToBatch({{"new", 1, "gate"}}), MovedLocations::kFirst);
  auto drop = std::async(std::launch::async, [&] {
    database.StoreEdit(
        {.dropped_vertices = {{Label::kLocation, "gate"}, {Label::kLocation, "door"}}});
  });
  while (drop.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) import->Yield();
  drop.get();
  import->Commit();
  import.reset();
  CHECK(AskJson(database, "g.locations()") == Lines{"\"gate\""});
  CHECK(AskJson(database, "g.locations('gate').in()") == Lines{"\"new\""});
}

TEST_CASE("An edit with one bad part stores nothing") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", OpenMode::kCreate);
  AddVisits(database, {{"car", 0, "gate"}});
  const auto refuses = [&](Edit edit, const char* words) {
    edit.dropped_vertices.push_back({Label::kObject, "car"});
    CHECK_THROWS_WITH(database.StoreEdit(edit), Contains(words));
  };
  const EdgeName edge{"car", 0, "gate"};
  refuses({.changed_edges = {{edge, false, {{"time", "now"}}}}}, "cannot be called");
  refuses({.changed_edges = {{edge, false, {{"n", List{}}}}}}, "must be text");
  refuses({.changed_edges = {{edge, false, {{"n", "\xff"}}}}}, "UTF-8");
  refuses({.set_vertices = {{Label::kLocation, "gate", {{"lat", 1.0}}}}}, "both lat and lon");
  refuses({.set_vertices = {{Label::kLocation, "gate", {{"lat", 91.0}, {"lon", 0.0}}}}},
          "latitude");
  refuses({.set_vertices = {{Label::kLocation, "1.0000000,2.0000000"}}}, "raw point");
  refuses({.new_edges = {{"", 0, "gate"}}}, "key");
  refuses({.new_edges = {{"\xff", 0, "gate"}}}, "UTF-8");
  refuses({.new_edges = {{"car", kEndOfTime, "gate"}}}, "9999");
  refuses({.new_edges = std::vector<Edit::NewEdge>(limits::kEditedElements)}, "at most 1,000,000");
  const Edit::NewEdge large{"car", 0, "gate", {{"n", std::string(limits::kRowBytes, 'x')}}};
  refuses({.new_edges = std::vector(limits::kEditBytes / limits::kRowBytes, large)},
          "take at most");
  PropertyChanges many;
  while (many.size() <= limits::kPropertyNames) many[std::to_string(many.size())] = true;
  refuses({.changed_edges = {{edge, false, many}}}, "names of properties");
  database.StoreEdit({.changed_edges = {{edge, false, {{"n", true}}}}});
  CHECK(AskJson(database, "g.objects('car').outE().values('n')") == Lines{"true"});
}

class HookedDatabase : public engine::Database {
 public:
  using Database::Database;

  void AppendWrites(const BatchId& id, storage::Writes writes,
                    storage::OnDurable on_durable) override {
    if (before_next_edit) std::exchange(before_next_edit, {})();
    Database::AppendWrites(id, std::move(writes), std::move(on_durable));
  }

  std::function<void()> before_next_edit;
};

TEST_CASE("Writing queries are serialized, and see every acknowledged write") {
  const ScratchFolder scratch;
  HookedDatabase database(scratch / "db", OpenMode::kCreate);
  const auto increment = [&](const QueryOptions& options = {}) {
    Ask(database, "g.objects('counter').property('n', union(values('n'), constant(1)).sum())",
        options);
  };
  LogBoth(database, {.set_vertices = {{Label::kObject, "counter", {{"n", std::int64_t{100}}}}}},
          {{"car", 0, "gate"}});
  std::vector<std::future<void>> clients;
  while (clients.size() < 4) {
    clients.push_back(std::async(std::launch::async, [&] {
      for (int i = 0; i < 10; ++i) increment();
    }));
  }
  for (std::future<void>& client : clients) client.get();
  CHECK(AskJson(database, "g.objects('counter').values('n')") == Lines{"140"});

  CHECK_THROWS_WITH(increment({.before_writing = [] { FailInput("refused"); }}), "refused");
  database.before_next_edit = [&] {
    CHECK_THROWS_WITH(increment({.timeout = 1000}), Contains("time limit"));
  };
  const auto slow_reader = [&](const Batch& /*results*/) {
    increment();  // The write lock is released while results are still being sent.
    FailInput("the reader has gone");
  };
  CHECK_THROWS_WITH(database.Query("g.objects('counter').property('n', 0)", slow_reader, {}),
                    Contains("do not run it again"));
  CHECK(!database.before_next_edit);
  CHECK(AskJson(database, "g.objects('counter').values('n')") == Lines{"1"});
}

}  // namespace
}  // namespace pastdb::testing
