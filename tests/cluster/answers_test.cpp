// What a real cluster answers, and what that costs.

#include <csignal>

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/comparison.h"

namespace pastdb::testing {
namespace {

using remote::OpenService;

void AddRandomVisits(Service& database, BruteForce& model, RandomWorld& world, Random& random) {
  std::vector<Visit> visits;
  while (visits.size() < 120) {
    model.Add(visits.emplace_back(!visits.empty() && random.Chance(0.1) ? Visit(visits.back())
                                                                        : world.NextVisit()));
  }
  const std::string site = world.NextSite();
  const Point point = world.NextPoint();
  model.Place(site, point);
  const auto write = database.BeginWrite();
  write->Add(ToBatch(visits), MovedLocations::kFirst);
  write->Add(VertexBatch{Label::kLocation, Column::Of(site), {point}});
  write->Commit();
}

std::int64_t SumOverNodes(const Value& status, std::string_view figure) {
  std::int64_t sum = 0;
  for (const Value& node : status.Find("nodes").As<List>())
    sum += node.Find(figure).As<std::int64_t>();
  return sum;
}

TEST_CASE("A cluster agrees with brute force through a death, a repair, a return and a drain",
          "[seeded][cluster]") {
  int run = 0;
  ForEachSeed(4, [&](Random& random) {
    const bool has_three = ++run % 2 == 0;
    const Space space = run % 3 == 0 ? Space::kPlane : Space::kEarth;
    Clustered nodes(3, {"--space", std::string(SpaceName(space)), "--copies", has_three ? "3" : "2",
                        "--mapping", run % 4 < 2 ? "bounded" : "z-order", "--region",
                        Pick<std::string>(random, {"625m", "2km"}), "--dead-after", "1s"});
    RandomWorld world(random, space);
    BruteForce model(space);
    const auto compare = [&](const char* stage, std::size_t at) {
      INFO(stage);
      Comparison(*OpenService(nodes.address(at)), model, world, random).Run();
    };
    const auto add_and_compare = [&](const char* stage, std::size_t up, std::size_t at) {
      nodes.AwaitSettled(up);
      AddRandomVisits(*OpenService(nodes.address(at)), model, world, random);
      compare(stage, at);
      const Value status = nodes.AwaitSettled(up);
      CHECK(SumOverNodes(status, "ktEdges") == std::ssize(model.visits()));
      if (has_three) CHECK(SumOverNodes(status, "stEdges") == 2 * std::ssize(model.visits()));
    };
    add_and_compare("whole", 3, 0);
    const std::size_t dead = random.Below(3);
    const std::size_t next = (dead + 1) % 3;
    nodes.node(dead).Kill();
    compare("one dead", next);
    add_and_compare("repaired", 2, next);
    nodes.node(dead).Start();
    add_and_compare("back", 3, dead);
    OpenService(nodes.address())->Drain(fmt::format("127.0.0.1:{}", nodes.node(next).port()));
    add_and_compare("drained", 2, dead);
    CHECK_THROWS_WITH(OpenService(nodes.address(next)), Contains("drained"));
    CHECK_THROWS_WITH(
        OpenService(nodes.address())->Drain(fmt::format("127.0.0.1:{}", nodes.node(dead).port())),
        Contains("needs two nodes"));
  });
}

struct Shoppers {
  explicit Shoppers(const std::string& objects) {
    REQUIRE(Run(scratch.path(), {"generate", "shoppers", ".", "--objects", objects}).status == 0);
  }

  Lines Import(const std::string& database) const {
    return {"import", database, "events.csv", "--locations", "locations.csv"};
  }

  ScratchFolder scratch;
};

TEST_CASE("A first import ends balanced, and queries run where the data is", "[cluster]") {
  const Shoppers shoppers("8000");
  Clustered nodes(3);
  REQUIRE(Run(shoppers.scratch.path(), shoppers.Import(nodes.address())).status == 0);
  const auto database = OpenService(nodes.address());
  const Value status = database->Status();
  const auto edges = static_cast<double>(status.Find("edges").As<std::int64_t>());
  for (const Value& node : status.Find("nodes").As<List>()) {
    CHECK(node.Find("ktEdges").AsNumber() + node.Find("stEdges").AsNumber() ==
          Approx(edges).epsilon(0.05));
  }

  const auto profile = [&](const std::string& query, const char* partitions) {
    const Value result = Ask(*database, query + ".profile()").at(0);
    CHECK(result.Find("partitions") == partitions);
    return result.Find("networkBytes").AsNumber();
  };
  CHECK(profile("g.objects().clones().count()", "KT") < 5000);
  CHECK(profile("g.locations().in().limit(10000000).count()", "ST") > edges);
  CHECK(profile("g.objects('7').similar()", "KT+ST") < 5000);
  CHECK(profile("g.with('partitions', 'ST').objects().clones().count()", "ST") > edges);

  SECTION("a query that is out of time stops on every node") {
    CHECK_THROWS_WITH(Ask(*database, "g.objects().map(similar(distance: '100km').count()).sum()",
                          {.timeout = kSecond / 2}),
                      Contains("time limit"));
    Eventually([&] {
      const std::int64_t before = SumOverNodes(database->Status(), "lookups");
      std::this_thread::sleep_for(std::chrono::milliseconds(300));
      return SumOverNodes(database->Status(), "lookups") == before;
    });
  }
  SECTION("with too much down, the error names what is missing") {
    nodes.node(1).Kill();
    nodes.node(2).Kill();
    const auto one = Contains(std::to_string(nodes.node(1).port()));
    const auto other = Contains(std::to_string(nodes.node(2).port()));
    // For as long as the leases of the dead last, each try must find them gone by itself.
    const std::string query = ".objects().out().dedup().count()";
    CHECK_THROWS_WITH(Ask(*database, "g" + query, {.timeout = 2 * kSecond}), one && other);
    CHECK_THROWS_WITH(Ask(*database, "g.with('evaluationTimeout', 2000)" + query), one && other);
    CHECK_THROWS_WITH(database->Status(), one && other);
    nodes.node(1).Start();
    nodes.node(2).Start();
    CHECK(Ask(*database, "g.E().limit(10000000).count()").at(0) == status.Find("edges"));
  }
}

TEST_CASE("A first import ends balanced even if its first rows mislead", "[cluster]") {
  Clustered nodes(3, {"--mapping", "z-order"});
  const auto database = OpenService(nodes.address());
  const auto write = database->BeginWrite();
  constexpr int kPlaces = 60;
  for (int place = 0; place < kPlaces; ++place) {
    std::vector<Visit> visits;
    for (int i = 0; i < 30'000; ++i)
      visits.push_back({std::to_string(i), i, std::to_string(place), Point{0, 1.0 * place}});
    write->Add(ToBatch(visits), MovedLocations::kFirst);
  }
  write->Commit();
  const Value status = database->Status();
  for (const Value& node : status.Find("nodes").As<List>()) {
    CHECK(node.Find("ktEdges").AsNumber() + node.Find("stEdges").AsNumber() ==
          Approx(kPlaces * 30'000).epsilon(0.05));
  }
}

TEST_CASE("An import whose node is killed stores the rest when it is run again", "[cluster]") {
  const Shoppers shoppers("40000");
  const std::string events = ReadFile(shoppers.scratch / "events.csv");
  Clustered nodes(3, {"--dead-after", "1min"});
  const auto stored = [&] {
    return Ask(*OpenService(nodes.address(1)), "g.E().count()").at(0).As<std::int64_t>();
  };
  Program first(shoppers.scratch.path(), shoppers.Import(nodes.address(0)));
  Eventually([&] { return stored() > 0; });
  nodes.node(0).Kill();
  CHECK_THAT(first.Wait().err, Contains("again"));
  nodes.node(0).Start();
  nodes.AwaitSettled(3);
  const Outcome second = Run(shoppers.scratch.path(), shoppers.Import(nodes.address(2)));
  INFO(second.err);
  CHECK(second.status == 0);
  CHECK(stored() == std::ranges::count(events, '\n') - 1);
  CHECK_THAT(Run(shoppers.scratch.path(), shoppers.Import(nodes.address())).err,
             Contains("already imported"));
}

}  // namespace
}  // namespace pastdb::testing
