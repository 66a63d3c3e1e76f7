#include <absl/strings/str_split.h>

#include "model/limits.h"
#include "tests/support/brute_force.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

Value Explained(const engine::Database& database, const std::string& query) {
  return Ask(database, query + ".explain()").at(0);
}

std::string Chosen(const engine::Database& database, const std::string& query) {
  return Explained(database, query).Find("partitions").As<std::string>();
}

std::string PlanOf(const engine::Database& database, const std::string& query) {
  return CellText(Explained(database, query).Find("plan"));
}

std::int64_t Total(const Value& entries, std::string_view figure) {
  std::int64_t total = 0;
  for (const Value& entry : entries.As<List>()) {
    if (const auto* own = entry.Find(figure).If<std::int64_t>()) total += *own;
    if (entry.Find("children").type() == Type::kList)
      total += Total(entry.Find("children"), figure);
  }
  return total;
}

std::int64_t BytesRead(const engine::Database& database, const std::string& query) {
  return Total(Ask(database, query + ".profile()").at(0).Find("plan"), "bytesRead");
}

TEST_CASE("A filter by place reads only its regions, and lastSeen only the end") {
  const Loaded shoppers(io::workloads::Shoppers({20'000, 1000, 300}));
  const engine::Database& database = shoppers.database;
  const Value shop = Ask(database, "g.locations(7).valueMap().by(unfold())").at(0);
  const double lat = shop.Find("lat").As<double>();
  const double lon = shop.Find("lon").As<double>();
  const std::int64_t all = BytesRead(database, "g.locations().in().dedup().count()");
  for (const std::string& filter :
       {fmt::format("near({}, {}, '50m')", lat, lon),
        fmt::format("box({}, {}, {}, {})", lat, lon, lat + 0.001, lon + 0.001),
        fmt::format("area('POLYGON(({0} {1}, {2} {1}, {0} {3}, {0} {1}))')", lon, lat, lon + 0.001,
                    lat + 0.001)}) {
    for (const std::string& query : {"g.locations()." + filter + ".in()", "g.E()." + filter}) {
      CAPTURE(query);
      CHECK(Chosen(database, query) == "ST");
      CHECK(!Ask(database, query).empty());
      CHECK(BytesRead(database, query) < all / 20);
    }
    const Value source =
        Ask(database, "g.locations()." + filter + ".profile()").at(0).Find("plan").As<List>().at(0);
    CHECK(source.Find("rows").As<std::int64_t>() < 50);
  }
  CHECK(Chosen(database, "g.objects(45).contacts()") == "KT+ST");
  CHECK(Chosen(database, "g.objects().stays()") == "KT");
  CHECK(Chosen(database, "g.objects().flows()") == "KT");
  CHECK(Chosen(database, "g.objects(45).lastSeen()") == "KT");
  CHECK(BytesRead(database, "g.objects(45).lastSeen()") <
        BytesRead(database, "g.objects(45).trace()") / 2);
}

TEST_CASE("Raw points near a place are read from their own regions") {
  const Loaded tracks(io::workloads::Tracks({.objects = 5, .days = 1}));
  const Value point = Ask(tracks.database, "g.objects().limit(1).lastSeen()").at(0);
  const std::string query =
      fmt::format("g.locations().near({}, {}, '100m').in().count()", ScalarText(point.Find("lat")),
                  ScalarText(point.Find("lon")));
  CHECK(Chosen(tracks.database, query) == "ST");
}

TEST_CASE("On the shoppers the cost model chooses as the paper does, and reads little") {
  const Loaded shoppers(io::workloads::Shoppers({20'000, 1000, 300}));
  const engine::Database& database = shoppers.database;
  for (const std::string source : {"g", "g.during('2024-02-01', '2024-03-04')"}) {
    CHECK(Chosen(database, source + ".objects(45).trace()") == "KT");
    CHECK(Chosen(database, source + ".objects(45).similarity(46)") == "KT");
    CHECK(Chosen(database, source + ".objects().clones()") == "KT");
    CHECK(Chosen(database, source + ".objects(45).similar()") == "KT+ST");
    CHECK(Chosen(database, source + ".locations(7).in()") == "ST");
  }
  CHECK(Chosen(database, "g.with('partitions', 'ST').objects(45).trace()") == "ST");

  // No rule says that objects mean KT: for the visitors of many shops, one scan beats the lookups.
  CHECK(Chosen(database, "g.locations().limit(100).in().dedup().clones()") == "ST");
  // Meetings are counted faster place by place, even where the thresholds take in every edge.
  CHECK(Chosen(database, "g.objects(45).similar(time: '400d', distance: '5000km')") == "KT+ST");
  // After dedup() a nested traversal starts again for each object, and must not scan each time.
  CHECK(Chosen(database, "g.objects().limit(500).order().by(out().dedup().in().count())") ==
        "KT+ST");

  // What stops early should not start with a scan.
  CHECK(Chosen(database, "g.objects(45).out().in().out().in().limit(5)") == "KT+ST");
  CHECK(Chosen(database, "g.objects().limit(20).not(out().in().out().in().out())") == "KT+ST");

  const std::int64_t everything = BytesRead(database, "g.objects().clones()");
  CHECK(BytesRead(database, "g.objects(45).trace()") < everything / 30);
  CHECK(BytesRead(database, "g.objects(45).similar()") < everything / 4);
  CHECK(BytesRead(database, "g.during('2024-02-01', '2024-02-02').objects().clones()") <
        everything / 3);
  CHECK(BytesRead(database, "g.E().limit(3)") < everything / 10);
  CHECK(BytesRead(database, "g.during('2024-02', '2024-03').E().count()") == 0);
}

TEST_CASE("The first edge of a busy location is found by a seek, not by a scan for each batch") {
  const Loaded shoppers(io::workloads::Shoppers({4000, 10, 300}));
  CHECK(Chosen(shoppers.database, "g.E().limit(20000).map(inV().inE()).tail(1)") == "KT+ST");
}

TEST_CASE("Estimates follow the data's skew") {
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Visit> visits;
  for (int i = 0; i < 5000; ++i) {
    const bool quiet = i % 500 == 0;
    visits.push_back({quiet ? "quiet" : "busy", i * kMinute, quiet ? "lane" : "bridge",
                      Point{quiet ? 10.0 : 20.0, 0}});
  }
  const auto transaction = database.BeginWrite();
  transaction->Add(ToBatch(visits), MovedLocations::kFirst);
  transaction->Commit();
  const auto rows = [&](const std::string& query) {
    return Total(Explained(database, query).Find("plan"), "estimatedRows") - 1;
  };
  CHECK(rows("g.objects('busy').trace()") == 4990);
  CHECK(rows("g.objects('quiet').trace()") == 10);
  CHECK(rows("g.locations('lane').in()") == 10);
  CHECK(rows("g.during('1970-01-02', '1970-01-03').locations('bridge').in()") ==
        Approx(1440).margin(5));
}

TEST_CASE("Plain Gremlin gets the plan of the step that means the same") {
  const Loaded parcels(io::workloads::Parcels({2000, 20, 5}));
  const engine::Database& database = parcels.database;
  CHECK(PlanOf(database,
               "g.V().has('object', 'key', 'PX000000002').outE().has('time', between('2024', "
               "'2025')).inV()") ==
        PlanOf(database, "g.during('2024', '2025').objects('PX000000002').out()"));
  CHECK(PlanOf(database, "g.V('location:hub-1').inE().outV().count()") ==
        PlanOf(database, "g.locations('hub-1').in().count()"));
  CHECK(PlanOf(database, "g.objects(1).call('similar', [time: '1h']).with('distance', '1km')") ==
        PlanOf(database, "g.objects(1).similar('1h', '1km')"));
  CHECK(PlanOf(database, "g.E().has('location', 'hub-1')") ==
        PlanOf(database, "g.V().has(T.id, 'location:hub-1').hasLabel('location').inE()"));
  CHECK(PlanOf(database, "g.objects().out().in().out().dedup()") ==
        PlanOf(database, "g.objects().out().dedup().in().dedup().out().dedup()"));
  CHECK_THAT(PlanOf(database, "g.locations('hub-1').in().count()"), Contains("CountEdges"));
  CHECK_THAT(PlanOf(database, "g.objects(1).similar().limit(3)"), Contains("first 3"));

  CHECK(PlanOf(database, "g.V().as('unread').has('key', 'hub-1').bothE().otherV()") ==
        PlanOf(database, "g.V().has('key', 'hub-1').both()"));
  CHECK(PlanOf(database, "g.objects(1).repeat(both()).times(2).identity()") ==
        PlanOf(database, "g.objects(1).repeat(both().both()).times(1)"));
  CHECK(PlanOf(database, "g.E().and(has('location', 'hub-1'), where(has('time', lt('2025'))))") ==
        PlanOf(database, "g.during(null, '2025').E().has('location', 'hub-1')"));
  CHECK(PlanOf(database, "g.E().group().by('status').by(count())") ==
        PlanOf(database, "g.E().groupCount().by('status')"));
  CHECK_THAT(PlanOf(database, "g.objects(1).V().has('location', 'key', 'hub-1').path()"),
             Contains("'hub-1'") && !Contains("Has"));
  CHECK_THAT(PlanOf(database, "g.V().union(inE(), outE()).count()"), !Contains("\"Edges"));
  CHECK_THAT(PlanOf(database, "g.V().local(inE().range(2, 5))"), Contains("first 5"));

  const std::int64_t core = BytesRead(database, "g.E().values('time')");
  CHECK(BytesRead(database, "g.objects().clones(speed: '9000000km/h')") == core);
  CHECK(BytesRead(database, "g.E().values('status')") > core);
  CHECK(BytesRead(database, "g.E().values('status')") < BytesRead(database, "g.E()"));
}

TEST_CASE("Counts and limits do not list the edges of a busy location") {
  constexpr std::int64_t kVisits = 200'000;
  constexpr std::int64_t kObjects = 100;
  const ScratchFolder scratch;
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  std::vector<Visit> visits;
  for (std::int64_t i = 0; i < kVisits; ++i)
    visits.push_back({std::to_string(i % kObjects), i * kSecond, "bridge", Point{20, 0}});
  const auto transaction = database.BeginWrite();
  transaction->Add(ToBatch(visits), MovedLocations::kFirst);
  transaction->Commit();

  const std::int64_t each = kVisits / kObjects;
  for (const auto& [query, answer] : std::vector<std::pair<std::string, std::int64_t>>{
           {"g.V('object:7').out().in().count()", each * kVisits},
           {"g.V('object:7').outE().inV().inE().outV().count()", each * kVisits},
           {"g.V('object:7').repeat(both()).times(2).count()", each * kVisits},
           {"g.V('location:bridge').coalesce(out(), inE()).count()", kVisits},
           {"g.V('location:bridge').union(in(), identity()).limit(3).count()", 3},
           {"g.V('location:bridge').inE().as('e').outV().range(5, 9).path().count()", 4},
           {"g.V('location:bridge').where(in()).count()", 1}}) {
    CAPTURE(query);
    CHECK(Ask(database, query) == List{answer});
    CHECK(Total(Ask(database, query + ".profile()").at(0).Find("plan"), "rows") < kVisits / 10);
  }
}

TEST_CASE("The longest and the deepest queries run") {
  const Loaded parcels(io::workloads::Parcels({12, 10, 1}));
  std::string longest = "g.inject(1)";
  for (std::size_t steps = 2; steps < limits::kQuerySteps; steps += 2)
    longest += ".repeat(unfold()).times(64)";
  CHECK(Ask(parcels.database, longest) == List{std::int64_t{1}});
  const auto deepest = [](std::string_view step) {
    std::string query = "g.inject(1).as('a', 'b').limit(0).";
    for (std::size_t depth = 2; depth < limits::kQueryDepth; ++depth) query += step;
    return query + "unfold()" + std::string(limits::kQueryDepth - 2, ')');
  };
  for (const char* step : {"times(2).repeat(", "coalesce(is(0), ", "select('a', 'b').by("}) {
    CAPTURE(step);
    CHECK(Ask(parcels.database, deepest(step)).empty());
  }
  // Each by() here serves two sides, so it doubles the query.
  CHECK_THROWS_WITH(Ask(parcels.database, deepest("where(neq('a')).by(")),
                    Contains("more than 100,000 operators"));
}

TEST_CASE("Every query in the docs runs") {
  const Loaded shoppers(io::workloads::Shoppers({100, 10, 70}));
  const std::string reference = ReadFile(PASTDB_SOURCE "/docs/queries.md");
  std::size_t examples = 0;
  const std::string docs = reference + ReadFile(PASTDB_SOURCE "/README.md") +
                           ReadFile(PASTDB_SOURCE "/docs/architecture.md");
  for (const std::string& line : Lines(absl::StrSplit(docs, '\n'))) {
    if (!line.starts_with("    g.")) continue;
    CAPTURE(line);
    CHECK_NOTHROW(Ask(shoppers.database, line));
    ++examples;
  }
  CHECK(examples > 10);
}

TEST_CASE("A mangled query is run or refused, and never crashes", "[seeded]") {
  const Loaded parcels(io::workloads::Parcels({12, 10, 1}));
  const Lines starts{"g.V()", "g.E()", "g.objects()", "g.locations()",
                     "g.with('partitions','ST').objects('PX000000000')"};
  const Lines steps{".out()",
                    ".in()",
                    ".both()",
                    ".outE()",
                    ".inE()",
                    ".outV()",
                    ".inV()",
                    ".trace()",
                    ".similar()",
                    ".clones()",
                    ".similarity('PX000000001')",
                    ".count()",
                    ".sum()",
                    ".dedup()",
                    ".order()",
                    ".groupCount()",
                    ".limit(2)",
                    ".limit(0)",
                    ".values()",
                    ".values('time')",
                    ".values('object')",
                    ".values('key', 'status')",
                    ".select('object')",
                    ".select('from')",
                    ".select('object', 'time')",
                    ".has('key', 1)",
                    ".has('time', gt('2024'))",
                    ".has(T.id, 'x')",
                    ".hasLabel('object')",
                    ".by('status')",
                    ".by(T.label)",
                    ".by(desc)",
                    ".profile()",
                    ".with('time', '1h')",
                    ".bothE()",
                    ".bothV()",
                    ".otherV()",
                    ".V('object:PX000000001')",
                    ".inject(1, [a: 'b'], null)",
                    ".as('a')",
                    ".select('a')",
                    ".select(all, 'a', 'object')",
                    ".select(keys)",
                    ".where(neq('a'))",
                    ".where(within('a'))",
                    ".is(gt(1))",
                    ".path()",
                    ".simplePath()",
                    ".from('a')",
                    ".id()",
                    ".label()",
                    ".properties()",
                    ".key()",
                    ".valueMap(true)",
                    ".elementMap()",
                    ".project('a', 'b')",
                    ".fold()",
                    ".unfold()",
                    ".group()",
                    ".min()",
                    ".mean(local)",
                    ".order(local)",
                    ".tail(local, 1)",
                    ".range(1, 3)",
                    ".tail()",
                    ".or()",
                    ".loops()",
                    ".emit()",
                    ".next()"};
  ForEachSeed(6000, [&](Random& random) {
    std::string query = Pick(random, starts);
    int open = 0;
    for (std::uint64_t count = random.Below(6); count > 0; --count) {
      if (random.Chance(0.2)) {
        query += Pick<std::string>(
            random, {".not(__", ".order().by(__", ".dedup().by(__", ".groupCount().by(__",
                     ".group().by().by(__", ".where(__", ".union(count(), __",
                     ".union(identity(), __", ".optional(__", ".coalesce(out(), __", ".local(__",
                     ".map(__", ".choose(has('key'), __", ".times(2).repeat(__",
                     ".emit().times(1).repeat(__", ".project('a').by(__"});
        ++open;
      }
      query += Pick(random, steps);
      for (; open > 0 && (count == 1 || random.Chance(0.4)); --open) query += ')';
    }
    if (random.Chance(0.1))
      query[random.Below(query.size())] =
          Pick<char>(random, {'(', ')', '\'', ',', '[', ':', '\\', '1'});
    CAPTURE(query);
    try {
      Ask(parcels.database, query);
    } catch (const Error& error) {
      CAPTURE(error.what());
      REQUIRE(error.error_class() == ErrorClass::kInput);
    }
  });
}

}  // namespace
}  // namespace pastdb::testing
