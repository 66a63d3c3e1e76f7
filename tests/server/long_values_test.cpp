// Long properties and long lists, through whole databases.

#include <set>
#include <tuple>

#include "clients/cpp/remote/remote_service.h"
#include "model/limits.h"
#include "tests/support/clustered.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// Incompressible, and different for each number.
std::string NoteOf(std::int64_t number, std::size_t length) {
  Random random(number);
  std::string note = fmt::format("{} ", number);
  while (note.size() < length) note += fmt::format("{:x}", random.Below(1ULL << 60));
  return note;
}

struct Noted {
  std::string object;
  Micros time = 0;
  std::string location;
  std::int64_t number = 0;
  std::string note;
};

void StoreNoted(Service& database, std::span<const Noted> edges) {
  EdgeBatch batch{.properties = {{"number"}, {"note"}}};
  for (const Noted& edge : edges) {
    batch.objects.AppendText(edge.object);
    batch.times.push_back(edge.time);
    batch.locations.AppendText(edge.location);
    batch.properties[0].column.Append(edge.number);
    batch.properties[1].column.Append(edge.note.empty() ? Value() : Value(edge.note));
  }
  const std::unique_ptr<BulkWrite> write = database.BeginWrite();
  write->Add(std::move(batch), MovedLocations::kFirst);
  write->Commit();
}

// Visits the results of a query that may not hold more than a small part of them.
std::size_t StreamCapped(const Service& database, std::string_view query, std::size_t memory_bytes,
                         const std::function<void(const Value&)>& visit) {
  CAPTURE(query);
  std::size_t count = 0;
  std::size_t widest = 0;
  const auto take = [&](const Batch& batch) {
    widest = std::max(widest, batch.PayloadBytes());
    for (std::size_t row = 0; row < batch.size(); ++row, ++count) visit(batch.Get(row));
  };
  QueryOptions options;
  options.memory_bytes = memory_bytes;
  database.Query(query, take, options);
  CHECK(widest <= 5 * kBatchBytes);
  return count;
}

TEST_CASE("Long properties stay with their edges, however the edges tie", "[seeded]") {
  ForEachSeed(4, [](Random& random) {
    const ScratchFolder scratch;
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    const auto instants = Pick<std::uint64_t>(random, {1, 3, 1000});
    const auto locations = Pick<std::uint64_t>(random, {1, 50});
    std::vector<Noted> edges;
    for (const std::size_t count : {600, 40, 3}) {
      for (std::size_t i = 0; i < count; ++i) {
        const auto length = Pick<std::size_t>(random, {0, 10, 1024, 1025, 9000, 70'000});
        const auto number = std::ssize(edges);
        edges.push_back({std::to_string(random.Below(2)),
                         static_cast<Micros>(random.Below(instants)) * kHour * 5,
                         fmt::format("gate {}", random.Below(locations)), number,
                         length == 0 ? "" : NoteOf(number % 200, i == 1 ? 400'000 : length)});
      }
      StoreNoted(database, std::span(edges).last(count));
    }
    Ask(database, "g.E().has('number', within(5, 300, 641)).drop()");
    std::erase_if(edges, [](const Noted& edge) {
      return edge.number == 5 || edge.number == 300 || edge.number == 641;
    });
    std::ranges::stable_sort(edges, {}, [](const Noted& edge) {
      return std::tie(edge.object, edge.time, edge.location);
    });
    for (const char* plan : {"KT", "ST"}) {
      const std::string start = fmt::format("g.with('partitions', '{}').objects('0', '1')", plan);
      std::size_t next = 0;
      StreamCapped(database, start + ".trace()", 1 << 30, [&](const Value& row) {
        const Noted& edge = edges.at(next++);
        REQUIRE(row.Find("number") == edge.number);
        REQUIRE((row.Find("note") == (edge.note.empty() ? Value() : Value(edge.note))));
      });
      CHECK(next == edges.size());
      CHECK(Ask(database, start + ".lastSeen()").back().Find("number") == edges.back().number);
      // A duplicate's rank is part of its id, and pieces split duplicates.
      CHECK(Ask(database, start + ".outE().has('note').id().dedup().count()").front() ==
            std::ranges::count_if(edges, [](const Noted& edge) { return !edge.note.empty(); }));
    }
  });
}

void RequireLongPropertiesStream(Service& database) {
  constexpr std::int64_t kRows = 300;
  constexpr std::size_t kLength = 100'000;
  constexpr std::size_t kMemoryBytes = 16 << 20;
  std::vector<Noted> edges;
  VertexBatch objects{.properties = {{"note"}}};
  for (std::int64_t i = 0; i < kRows; ++i) {
    edges.push_back({fmt::format("car {}", i), 0, "gate", i, NoteOf(i, kLength)});
    objects.keys.AppendText(edges.back().object);
    objects.properties[0].column.AppendText(edges.back().note);
  }
  StoreNoted(database, edges);
  std::unique_ptr<BulkWrite> write = database.BeginWrite();
  write->Add(objects);
  write->Commit();
  write.reset();  // Other writes wait for as long as it lives.
  for (const char* query :
       {"g.with('partitions', 'KT').E().values('note')", "g.objects().values('note')",
        "g.locations('gate').in().values('note')", "g.objects().valueMap().select('note').unfold()",
        "g.objects().has('note', neq('')).project('n').by('note').select('n')",
        "g.objects().map(values('note'))", "g.objects().as('o').out().select('o').by('note')",
        "g.objects().path().by('note').unfold()", "g.objects().order().by('note').values('note')",
        "g.objects().choose(values('note')).option('', id()).option(none, values('note'))"}) {
    std::set<std::int64_t> seen;
    StreamCapped(database, query, kMemoryBytes, [&](const Value& note) {
      const std::int64_t number = std::stoi(note.As<std::string>().substr(0, 10));
      REQUIRE((note == edges.at(number).note));
      REQUIRE(seen.insert(number).second);
    });
    CHECK(std::ssize(seen) == kRows);
  }
  const auto ask = [&](std::string_view query) {
    std::string json;
    StreamCapped(database, query, kMemoryBytes,
                 [&](const Value& value) { json += JsonText(value); });
    return json;
  };
  // A write holds all its edges at once, but not their properties.
  ask("g.E().has('number', lt(250)).property('seen', true).iterate()");
  CHECK(ask("g.E().has('seen').has('note').count()") == "250");
  // One long label that many traversers carry.
  CHECK(StreamCapped(database,
                     "g.objects('car 1').as('o').values('note').as('n').select('o')"
                     ".out().in().select('n')",
                     kMemoryBytes,
                     [&](const Value& note) { REQUIRE((note == edges[1].note)); }) == kRows);
  ask("g.E().drop()");
  CHECK(ask("g.E().count()") == "0");
}

TEST_CASE("Long properties stream under a memory limit far below their size") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  RequireLongPropertiesStream(database);
}

TEST_CASE("One raw point's long edges are regrouped a window at a time") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Noted> edges;
  for (std::int64_t i = 0; i < 200; ++i)
    edges.push_back({"car", i / 3, "1.0000000,2.0000000", i, NoteOf(i, 100'000)});
  StoreNoted(database, edges);
  const std::string car = "g.with('partitions', 'ST').objects('car')";
  for (const std::string& start : {std::string("g.locations().inE()"), car + ".outE()"}) {
    std::size_t next = 0;
    StreamCapped(database, start + ".values('note')", 16 << 20,
                 [&](const Value& note) { REQUIRE((note == edges.at(next++).note)); });
    CHECK(next == edges.size());
  }
  CHECK(StreamCapped(database, car + ".lastSeen()", 16 << 20, [&](const Value& row) {
          CHECK(row.Find("number") == edges.back().number);
        }) == 1);
}

TEST_CASE("Long properties stream through a cluster") {
  const Clustered cluster(3);
  RequireLongPropertiesStream(*remote::OpenService(cluster.address()));
}

TEST_CASE("A node that joins copies the long properties of locations in pieces") {
  Clustered cluster(3);
  VertexBatch locations{.label = Label::kLocation, .properties = {{"note"}}};
  for (std::int64_t i = 0; i < 50; ++i) {
    locations.keys.AppendText(fmt::format("gate {}", i));
    locations.properties[0].column.AppendText(NoteOf(i, 900'000));
  }
  const std::unique_ptr<Service> database = remote::OpenService(cluster.address());
  const std::unique_ptr<BulkWrite> write = database->BeginWrite();
  write->Add(locations);
  write->Commit();
  cluster.Add();
  cluster.AwaitSettled(4);
  const auto check = [&](const Value& note) {
    const int number = std::stoi(note.As<std::string>().substr(0, 10));
    REQUIRE((note.As<std::string>() == locations.properties[0].column.text(number)));
  };
  CHECK(StreamCapped(*remote::OpenService(cluster.address(3)),
                     "g.locations().fold().unfold().values('note')", 16 << 20, check) == 50);
}

TEST_CASE("Half a million keys pass as one parameter") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const std::unique_ptr<Service> database = remote::OpenService(server.address());
  StoreNoted(*database, std::vector<Noted>{{"key-000007", 0, "gate"}, {"key-499999", 0, "gate"}});
  List keys;
  for (int i = 0; i < 500'000; ++i) keys.emplace_back(fmt::format("key-{:06}", i));
  const std::string query = "g.objects(keys).count()";
  QueryOptions options;
  options.parameters = {{"keys", keys}};
  CHECK(AsJson(Ask(*database, query, options)) == Lines{"2"});
  const std::string body = JsonText(Map{{"query", query}, {"parameters", options.parameters}});
  CHECK_THAT(Http(server.http_port(), "POST /query", body).body, Contains(R"("results":[2])"));
  options.parameters = {{"keys", List(limits::kParameterValues, "k")}};
  CHECK_THROWS_WITH(Ask(*database, query, options), Contains("1,048,576 values"));
}

}  // namespace
}  // namespace pastdb::testing
