// How a real server streams long answers, and shares its memory between queries.

#include <filesystem>
#include <future>
#include <optional>

#include "clients/cpp/remote/remote_service.h"
#include "tests/support/clustered.h"
#include "tests/support/peer.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

struct SmallMemoryServer {
  SmallMemoryServer() {
    const Peer writer = Connect(server.port());
    REQUIRE(writer.Ask(WriteRequest(Crowd())).has_done());
    REQUIRE(Count(writer, "g.E().count()") == 5000);
  }

  static std::string Body(const std::string& query, const std::string& more = "") {
    return R"({"query": ")" + query + '"' + more + '}';
  }

  HttpAnswer Post(const std::string& query, const std::string& more = "") const {
    return Http(server.http_port(), "POST /query", Body(query, more));
  }

  // Starts a query whose answer is not read.
  Peer Stall(const std::string& query) const {
    Peer peer(server.http_port());
    peer.Send(HttpRequest("POST /query", Body(query)));
    return peer;
  }

  std::int64_t Metric(const std::string& name) const {
    return testing::Metric(server.http_port(), name);
  }

  void Await(const std::string& name, std::int64_t value) const {
    Eventually([&] { return Metric(name) == value; });
  }

  ScratchFolder scratch;
  Served server{scratch.path(), {"--total-memory-limit", "32MiB"}};
};

std::string SomeWalks(int count) { return fmt::format("{}.limit({})", kEndless, count); }

TEST_CASE("A long answer over HTTP streams, and an error in it cannot be missed") {
  const SmallMemoryServer db;
  const std::string walks = SomeWalks(500'000) + ".constant('abcdef')";
  std::string expected = R"({"results":["abcdef")";
  for (int i = 1; i < 500'000; ++i) expected += R"(,"abcdef")";
  expected += "],\"notices\":[]}\n";

  SECTION("a short one has its length, or its error's status") {
    CHECK_THAT(db.Post(SomeWalks(1000)).head, Contains("Content-Length"));
    CHECK(db.Post(SomeWalks(1000) + ".constant('a').sum()").status == 400);
  }
  SECTION("the connection stays open after it") {
    const Peer peer(db.server.http_port());
    for (int i = 0; i < 2; ++i) peer.Send(HttpRequest("POST /query", db.Body(walks)));
    for (int i = 0; i < 2; ++i) {
      const HttpAnswer answer = ReadHttp(peer);
      CHECK((answer.is_whole && answer.body == expected));
    }
  }
  SECTION("HTTP/1.0 gets no chunks") {
    std::string request = HttpRequest("POST /query", db.Body(walks));
    request.replace(request.find("HTTP/1.1"), 8, "HTTP/1.0");
    const Peer peer(db.server.http_port());
    peer.Send(request);
    const HttpAnswer answer = ReadHttp(peer);
    CHECK_THAT(answer.head, !Contains("chunked"));
    CHECK((answer.body == expected));
  }
  SECTION("a reader that stalls holds the query back, and learns of a cancel") {
    const Peer stalled = db.Stall(kEndless);
    db.Await("running_queries", 1);
    CHECK(db.Post(walks).is_whole);
    CHECK(Http(db.server.http_port(), "DELETE /queries/2").status == 200);
    const HttpAnswer answer = ReadHttp(stalled);
    CHECK(answer.body.size() < 32 << 20);  // What the sockets hold.
    CHECK_THAT(answer.body.substr(answer.body.rfind("{\"error\"")), Contains("cancelled"));
  }
  SECTION("a failure leaves neither a whole response nor whole JSON") {
    const HttpAnswer answer = db.Post("g.inject(1).union(" + walks.substr(walks.find("V()")) +
                                      ".limit(400000), constant('a').fold().sum())");
    CHECK(answer.status == 200);
    CHECK(!answer.is_whole);
    const std::size_t last_line = answer.body.find('\n');
    CHECK(expected.starts_with(answer.body.substr(0, last_line)));
    CHECK(answer.body.substr(last_line).starts_with("\n{\"error\":{\"class\":\"input\""));
  }
  SECTION("a client that leaves cancels it") {
    std::optional<Peer> peer = db.Stall(kEndless);
    CHECK(peer->ReadBytes(12) == "HTTP/1.1 200");
    peer.reset();
  }
  db.Await("running_queries", 0);
  db.Await("query_memory_bytes", 0);
}

TEST_CASE("Queries that together exceed the server's memory all finish") {
  const SmallMemoryServer db;
  const std::string query = GENERATE(SomeWalks(600'000), SomeWalks(200'000) + ".order().by('key')",
                                     SomeWalks(110'000) + ".fold().count(local)");
  CAPTURE(query);
  const HttpAnswer alone = db.Post(query);
  REQUIRE((alone.status == 200 && alone.is_whole));
  std::vector<std::future<HttpAnswer>> answers;
  for (int i = 0; i < 12; ++i)
    answers.push_back(std::async(std::launch::async, [&] { return db.Post(query); }));
  for (auto& answer : answers) CHECK((answer.get().body == alone.body));
  db.Await("query_memory_bytes", 0);
  CHECK(db.Metric("spill_bytes") == 0);
}

TEST_CASE("A query waits for memory until its timeout, and lookups and sorts pass it") {
  const SmallMemoryServer db;
  const std::string fold = SomeWalks(200'000) + ".fold()";
  // It holds its list for as long as it streams.
  std::optional<Peer> holder =
      db.Stall(fold + ".count(local)." + kEndless.substr(kEndless.find("V()")));
  REQUIRE(holder->ReadBytes(12) == "HTTP/1.1 200");
  auto waiting = std::async(std::launch::async, [&] { return db.Post(fold + ".count(local)"); });
  db.Await("queries_waiting_for_memory", 1);
  CHECK_THAT(db.Post(fold, R"(, "timeout": "100ms")").body, Contains("time limit"));
  CHECK_THAT(db.Post("g.objects('car 1').trace().count()").body, Contains("[250]"));
  CHECK_THAT(db.Post("g.with('partitions', 'KT+ST').objects().out().in().limit(200000)"
                     ".order().by('key').count()")
                 .body,
             Contains("[200000]"));
  CHECK(db.Metric("spilled_bytes_total") > 0);
  CHECK(db.Metric("query_memory_bytes") <= 32 << 20);
  holder.reset();
  CHECK_THAT(waiting.get().body, Contains("[200000]"));
}

TEST_CASE("A killed server leaves no spill file") {
  SmallMemoryServer db;
  const auto names = [&] {
    Lines all;
    for (const auto& entry : std::filesystem::directory_iterator(db.scratch / "db"))
      all.push_back(entry.path());
    return Sorted(all);
  };
  const Lines before = names();
  const Peer sorting = db.Stall(kEndless + ".order().by('key')");
  Eventually([&] { return db.Metric("spill_bytes") > 0; });
  db.server.Kill();
  CHECK(names() == before);
  db.server.Start();
}

TEST_CASE("A cluster's nodes spill their parts of a query", "[cluster]") {
  Clustered nodes(2);
  const auto database = remote::OpenService(nodes.address(0));
  const auto write = database->BeginWrite();
  EdgeBatch edges = Crowd(60'000);
  edges.objects.Clear();
  for (std::size_t i = 0; i < edges.times.size(); ++i)
    edges.objects.AppendText(fmt::format("car {}", i % 500));
  write->Add(edges, MovedLocations::kFirst);
  write->Commit();
  for (const std::string steps :
       {"E().dedup().count()", "E().groupCount().by('time').unfold()",
        "E().group().by('time').by(inV().count()).unfold()",
        "objects().has('key', endingWith('99')).local(V().outE().order().by('time').tail(1))",
        "objects().has('key', endingWith('77')).local(V().outE().order().by('time').tail(1))"}) {
    CAPTURE(steps);
    const std::string query = "g.with('partitions', 'KT+ST')." + steps;
    CHECK((AsJson(Ask(*database, query, {.memory_bytes = 3 << 20})) == AskJson(*database, query)));
  }
  for (std::size_t node = 0; node < 2; ++node) {
    CHECK(Metric(nodes.node(node).http_port(), "spilled_bytes_total") > 0);
    Eventually([&] { return Metric(nodes.node(node).http_port(), "spill_bytes") == 0; });
  }
}

}  // namespace
}  // namespace pastdb::testing
