// Prepared statements: bound once, and never stale.

#include "planner/statement.h"

#include "engine/database.h"
#include "model/limits.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

constexpr std::string_view kStatementVisits =
    "object,time,location,lat,lon,fee\n"
    "a,2024-03-01T08:00,gate,50,8,1\n"
    "b,2024-03-01T08:10,gate,50,8,2\n"
    "a,2024-03-01T08:30,dock,51,8,3\n"
    "7,2024-03-02T09:00,dock,51,8,\n"
    "b,2024-03-02T09:05,dock,51,8,2\n"
    "b,2024-03-02T11:00,dock,51,8,5\n"
    "a,2024-04-02T09:00,yard,50.001,8,0\n";

struct SmallGraph {
  SmallGraph() { Load("visits.csv", kStatementVisits); }

  void Load(const std::string& name, std::string_view rows) {
    WriteFile(scratch / name, std::string(rows));
    Import(database, {.edge_files = {scratch / name}});
  }

  // The results and then the notices, or the error.
  Lines Run(const planner::Statement& statement, const Map& parameters = {}) const {
    Lines lines;
    const auto add = [&](const Batch& batch) {
      for (std::size_t row = 0; row < batch.size(); ++row)
        JsonWriter(lines.emplace_back()).Result(batch, row);
    };
    try {
      const Lines notices = database.Run(statement, add, {.parameters = parameters});
      lines.insert(lines.end(), notices.begin(), notices.end());
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kInput) throw;
      lines.emplace_back(error.what());
    }
    return lines;
  }

  ScratchFolder scratch;
  engine::Database database{scratch / "db", storage::OpenMode::kCreate};
};

TEST_CASE("A statement is bound once for all its keys, times, thresholds, places and operands") {
  const SmallGraph graph;
  struct Use {
    std::string query;
    Value first;
    Value second;
  };
  const std::vector<Use> uses{
      {"g.objects(x).trace()", "a", List{"b", std::int64_t{7}}},
      {"g.locations(x).in()", "gate", "dock"},
      {"g.V(x).out()", "object:a", "object:b"},
      {"g.during(x, null).E().count()", "2024-03", "2024-04"},
      {"g.objects('a').similarity(x)", "b", "7"},
      {"g.objects('a').similar(time: x)", "1min", "1h"},
      {"g.objects().call('clones', [speed: x])", "1km/h", "900km/h"},
      {"g.objects().stays().with('min', x)", "0s", "5h"},
      {"g.E().has('fee', gt(x)).count()", std::int64_t{1}, 2.5},
      {"g.E().has('time', between(x, '2025')).count()", "2024-03", "2024-04"},
      {"g.objects().has('key', x)", "a", "b"},
      {"g.objects().where(out().count().is(x))", std::int64_t{1}, std::int64_t{3}},
      {"g.locations().near(x, 8, '1km')", 50.0, 51.0}};
  for (const auto& [query, first, second] : uses) {
    CAPTURE(query);
    const planner::Statement statement(query);
    const Lines before = graph.Run(statement, {{"x", first}});
    const Lines after = graph.Run(statement, {{"x", second}});
    CHECK(before != after);
    CHECK(after == graph.Run(planner::Statement(query), {{"x", second}}));
    CHECK(statement.times_bound() == 1);
  }
}

TEST_CASE("A statement that is run again answers as a new one does", "[seeded]") {
  const SmallGraph graph;
  const Lines queries{"g.objects(x, y).hasLabel('location')",
                      "g.V(x, y).hasLabel('object').both().count()",
                      "g.V([x, 'object:a']).values('key')",
                      "g.during(x, y).locations().inE().count()",
                      "g.with('partitions', y).objects(x).outE().limit(2).explain()",
                      "g.objects(x).constant(x)",
                      "g.objects(x).outE().limit(y)",
                      "g.inject(x, y)",
                      "g.objects('a').similar(x)",
                      "g.objects('a').encounters(x, y)",
                      "g.objects('a').contacts(x)",
                      "g.objects().call('is', x)",
                      "g.E().has(y, x)",
                      "g.E().has('location', within(x, y)).has('time', gte(y))",
                      "g.E().and(has('fee', x), outV().has('key', y))",
                      "g.E().or(has('fee', neq(x)), has(T.id, y)).count()",
                      "g.objects().repeat(outE().has('fee', lte(x)).outV()).times(2).count()",
                      "g.objects().repeat(outE().has('fee', x).outV()).times(0).count()",
                      "g.objects('a').V(x).has('key', y)",
                      "g.E().order().by('fee', desc).limit(1)",
                      "g.locations().box(x, 0, y, 9).explain()"};
  const List values{"a",
                    "b",
                    "gate",
                    "object:b",
                    "location:dock",
                    "fee",
                    "time",
                    "KT",
                    "ST",
                    "1h",
                    "2024-03-02",
                    "2024-04",
                    std::int64_t{2},
                    std::int64_t{7},
                    0.0,
                    -0.0,
                    50.5,
                    Null{},
                    Instant{0},
                    List{"a", "7"},
                    List{},
                    Map{{"time", "1min"}}};
  ForEachSeed(3, [&](Random& random) {
    for (const std::string& query : queries) {
      const planner::Statement statement(query);
      for (int run = 0; run < 150; ++run) {
        Map parameters{{"x", Pick(random, values)}, {"y", Pick(random, values)}};
        if (random.Below(8) == 0) parameters.at(random.Below(2)).first = "desc";
        CAPTURE(query, CellText(parameters));
        REQUIRE(graph.Run(statement, parameters) ==
                graph.Run(planner::Statement(query), parameters));
      }
    }
  });
}

TEST_CASE("A cached statement follows imports, drops and new properties") {
  SmallGraph graph;
  const Lines queries{"g.E().count()",
                      "g.objects().count()",
                      "g.objects('c').trace()",
                      "g.E().has('colour', 'red').count()",
                      "g.objects().values('owner')",
                      "g.objects('a').trace().explain()"};
  std::set<Lines> answers;
  const auto check = [&] {
    for (const std::string& query : queries) {
      CAPTURE(query);
      const Lines cached = graph.Run(*graph.database.Prepare(query));
      CHECK(cached == graph.Run(planner::Statement(query)));
      answers.insert(cached);
    }
  };
  check();
  graph.Load("more.csv", "object,time,location,colour\nc,2024-05-01T00:00,gate,red\n");
  check();
  Ask(graph.database, "g.objects('b').property('owner', 'depot')");
  check();
  Ask(graph.database, "g.objects('b').drop()");
  check();
  CHECK(answers.size() >= 2 * queries.size());
}

TEST_CASE("A notice about coordinates ends when a location gets some") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  const auto notices = [&] {
    return database.Query("g.objects().clones()", [](const Batch& /*batch*/) {}, {}).size();
  };
  database.StoreEdit({.new_edges = {{"a", 0, "gate"}}});
  CHECK(notices() == 1);
  Ask(database, "g.locations('gate').property('lat', 1).property('lon', 2)");
  CHECK(notices() == 0);
}

TEST_CASE("The cache of statements is bounded") {
  const SmallGraph graph;
  const auto prepare = [&](std::size_t number) {
    return graph.database.Prepare(fmt::format("g.inject({})", number));
  };
  const auto used = prepare(0);
  const auto unused = prepare(1);
  for (std::size_t i = 2; i <= limits::kCachedStatements; ++i) {
    prepare(i);
    REQUIRE(prepare(0) == used);
  }
  CHECK(prepare(1) != unused);

  const std::string long_query = "g.V()" + std::string(limits::kCachedStatementBytes, ' ');
  CHECK(graph.database.Prepare(long_query) != graph.database.Prepare(long_query));

  const planner::Statement statement("g.inject(x).count()");
  const auto run = [&](const Value& value) { graph.Run(statement, {{"x", value}}); };
  for (std::int64_t i = 0; i <= static_cast<std::int64_t>(limits::kCachedBindings); ++i) run(i);
  run(std::int64_t{1});
  CHECK(statement.times_bound() == limits::kCachedBindings + 1);
  run(std::int64_t{0});
  for (int i = 0; i < 2; ++i) run(std::string(limits::kCachedBindingBytes, 'x'));
  CHECK(statement.times_bound() == limits::kCachedBindings + 4);
}

}  // namespace
}  // namespace pastdb::testing
