// The TCP endpoint of a real server, with clients that break the rules.

#include <csignal>
#include <filesystem>

#include <sys/resource.h>

#include "model/limits.h"
#include "protocol/frames.h"
#include "protocol/messages.h"
#include "tests/support/peer.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

struct Crowded {
  explicit Crowded(std::vector<std::string> options = {})
      : server(scratch.path(), std::move(options)) {
    const Peer writer = Connect(server.port());
    REQUIRE(writer.Ask(WriteRequest(Crowd())).has_done());
    REQUIRE(Count(writer, "g.E().count()") == 5000);
  }

  std::int64_t Metric(const std::string& name) const {
    return testing::Metric(server.http_port(), name);
  }

  void AwaitRunning(std::int64_t queries) const {
    Eventually([&] { return Metric("running_queries") == queries; });
  }

  void RequireHealthy() const { REQUIRE(Count(Connect(server.port()), "g.E().count()") == 5000); }

  ScratchFolder scratch;
  Served server;
};

// The error that the server sends before it closes a connection.
std::string Dismissal(const Peer& peer) {
  const wire::Response response = peer.ReadEnd();
  CHECK(response.id() == 0);
  CHECK(!peer.Read());
  return response.error().message();
}

std::string Length(std::size_t length) {
  std::string bytes;
  for (int shift = 24; shift >= 0; shift -= 8) bytes += static_cast<char>(length >> shift);
  return bytes;
}

wire::Request More(std::uint32_t id, std::uint32_t count) {
  wire::Request request;
  request.set_id(id);
  request.mutable_more()->set_count(count);
  return request;
}

wire::Request Cancel(std::uint32_t id) {
  wire::Request request;
  request.set_id(id);
  request.mutable_cancel();
  return request;
}

template <typename Set>
wire::Request ImportStep(Set set) {
  wire::Request request;
  request.set_id(1);
  set(*request.mutable_import());
  return request;
}

const auto kBegin = [](wire::Import& step) { step.set_begin(true); };
const auto kAdd = [](wire::Import& step) {
  protocol::ToWire(Space::kEarth, Crowd(7), *step.mutable_add());
};
const auto kCommit = [](wire::Import& step) { step.set_commit(true); };

TEST_CASE("The handshake negotiates a version, and must come first") {
  const Crowded db;
  wire::Request hello = Hello();
  hello.mutable_hello()->set_version(99);
  CHECK(Peer(db.server.port()).Ask(hello).done().version() == 2);
  hello.mutable_hello()->set_version(0);
  CHECK_THAT(Peer(db.server.port()).Ask(hello).error().message(), Contains("speaks 1 to 2"));
  CHECK_THAT(Peer(db.server.port()).Ask(QueryRequest(1, "g.V()")).error().message(),
             Contains("must be Hello"));
  wire::Request from_the_future;
  from_the_future.set_id(5);
  const Peer peer = Connect(db.server.port());
  CHECK_THAT(peer.Ask(from_the_future).error().message(), Contains("newer pastdb"));
  CHECK(Count(peer, "g.objects().count()") == 20);
}

TEST_CASE("A write that asks to be confirmed runs only after Confirm") {
  const Crowded db;
  const std::string add = "g.addV('object').property('key', 'new').discard()";
  const auto start = [&](const Peer& peer, std::uint64_t timeout_micros = 0) {
    wire::Request request = QueryRequest(1, add);
    request.mutable_query()->set_confirm_write(true);
    request.mutable_query()->set_announce_read(true);
    request.mutable_query()->set_timeout_micros(timeout_micros);
    REQUIRE(peer.Ask(request).effect().writes());
  };
  start(Connect(db.server.port()));  // The connection then closes.
  const Peer peer = Connect(db.server.port());
  start(peer);
  CHECK(peer.Ask(Cancel(1)).error().code() == wire::Error::CANCELLED);
  start(peer, kSecond / 2);
  CHECK(peer.ReadEnd().error().code() == wire::Error::TIMEOUT);
  start(peer);
  CHECK(Count(peer, "g.objects().count()") == 20);
  wire::Request confirm;
  confirm.set_id(1);
  confirm.mutable_confirm();
  CHECK(peer.Ask(confirm).has_done());
  CHECK(Count(peer, "g.objects().count()") == 21);
}

TEST_CASE("A client of version 1 may not send a write that it would take for a read") {
  const Crowded db;
  const Peer old(db.server.port());
  wire::Request hello = Hello();
  hello.mutable_hello()->set_version(1);
  REQUIRE(old.Ask(hello).done().version() == 1);
  const std::string merge = "g.mergeV([(T.id): 'object:new'])";
  CHECK_THAT(old.Ask(QueryRequest(2, merge)).error().message(), Contains("upgrade the driver"));
  CHECK(Count(old, "g.objects().has('key', neq('mergeV')).count()") == 20);
  CHECK(Count(old, merge + ".property('seen', true).count()") == 1);
  CHECK(Count(Connect(db.server.port()), "g.mergeV([(T.id): 'object:newer']).count()") == 1);
  CHECK(Count(old, "g.objects().count()") == 22);
}

TEST_CASE("A query is announced as a read only if it names no writing step") {
  const Crowded db;
  const auto is_announced = [&](const std::string& text) {
    wire::Request request = QueryRequest(1, text);
    request.mutable_query()->set_announce_read(true);
    const wire::Response first = Connect(db.server.port()).Ask(request);
    return first.has_effect() && !first.effect().writes();
  };
  for (const char* text : {"g.V().has('kind', 'drop')", "g.V().properties()", "g.objcts()", ""})
    CHECK(is_announced(text));
  for (const char* text :
       {"g.addV(", "g.addE ('visit')", "g.V().property('a', 1)", "g.V().drop", "g.mergeV(map)"})
    CHECK_FALSE(is_announced(text));
}

TEST_CASE("Frames that are too long, too deep or not messages get a reason") {
  const Crowded db;
  const auto after = [](const Peer& peer, const std::string& bytes) {
    peer.Send(bytes);
    return Dismissal(peer);
  };
  const std::uint16_t port = db.server.port();
  CHECK_THAT(after(Peer(port), HttpRequest("POST /query")), Contains("pastdb's protocol"));
  CHECK_THAT(after(Peer(port), Length(limits::kGreetingBytes + 1)), Contains("16 KiB"));
  CHECK_THAT(after(Connect(port), Length(limits::kRequestBytes + 1)), Contains("16 MiB"));
  CHECK_THAT(after(Connect(port),
                   Length(limits::kRequestBytes) + std::string(limits::kRequestBytes, '\xff')),
             Contains("not a pastdb message"));
  wire::Request deep = QueryRequest(1, "g.V()");
  wire::Value* value = &(*deep.mutable_query()->mutable_parameters())["p"];
  for (int i = 0; i < 60; ++i) value = value->mutable_list()->add_items();
  CHECK_THAT(after(Connect(port), protocol::Frame(deep)), Contains("100 deep"));
  wire::Request wide = QueryRequest(1, "g.V()");
  wire::Value::List& nulls =
      *(*wide.mutable_query()->mutable_parameters())["unused"].mutable_list();
  for (int i = 0; i < 5'000'000; ++i) nulls.add_items();
  CHECK_THAT(after(Connect(port), protocol::Frame(wide)), Contains("128 MiB once decoded"));
  db.RequireHealthy();
}

TEST_CASE("Garbled and truncated requests leave the server healthy", "[seeded]") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  EdgeBatch edges = Crowd(3);
  edges.points = {Point{1, 2}, std::nullopt, Point{3, 4}};
  Column mixed = Column::Of("é");
  mixed.Append(1.5);
  mixed.Append(Instant{7});
  edges.properties.push_back({"p", mixed});
  wire::Request query = QueryRequest(2, "");
  protocol::ToWire("g.objects(keys).similar(options).limit(n)",
                   {.parameters = {{"keys", List{"car 1", "x"}},
                                   {"options", Map{{"time", "1h"}}},
                                   {"n", std::int64_t{3}}}},
                   *query.mutable_query());
  const Lines frames{protocol::Frame(WriteRequest(edges)), protocol::Frame(query),
                     protocol::Frame(ImportStep(kAdd))};
  ForEachSeed(3, [&](Random& random) {
    for (int i = 0; i < 150; ++i) {
      std::string frame = Pick(random, frames);
      for (auto changes = random.Below(4); changes > 0; --changes) {
        frame[random.Below(frame.size())] =
            static_cast<char>(random.Below(random.Below(2) == 0 ? 12 : 256));
      }
      if (random.Below(8) == 0) frame.resize(random.Below(frame.size()));
      const Peer peer = Connect(server.port());
      peer.Send(protocol::Frame(ImportStep(kBegin)) + frame);
      peer.StopSending();
      peer.ReadBytes();
    }
  });
  const Peer peer = Connect(server.port());
  REQUIRE(peer.Ask(WriteRequest(edges)).has_done());
  const std::int64_t by_key =
      Count(peer, "g.with('partitions', 'KT').E().has('time').dedup().count()");
  CHECK(by_key > 3);
  CHECK(by_key == Count(peer, "g.with('partitions', 'ST').E().has('time').dedup().count()"));
  CHECK(Metric(server.http_port(), R"(errors_total{class="input"})") > 20);
  CHECK(Metric(server.http_port(), R"(errors_total{class="internal"})") == 0);
}

TEST_CASE("A bad batch is refused whole, by its row, and the connection goes on") {
  const Crowded db;
  const Peer peer = Connect(db.server.port());
  EdgeBatch edges = Crowd(3);
  edges.points = {Point{1, 2}, Point{91, 2}, std::nullopt};
  const wire::Error error = peer.Ask(WriteRequest(edges)).error();
  CHECK(error.error_class() == wire::Error::INPUT);
  CHECK(error.row() == 1);
  wire::Request ragged = WriteRequest(Crowd(3));
  ragged.mutable_write()->mutable_table()->mutable_columns(1)->mutable_words()->resize(8);
  CHECK_THAT(peer.Ask(ragged).error().message(), Contains("differ in length"));
  CHECK(Count(peer, "g.E().count()") == 5000);
}

TEST_CASE("A parameter is a value, never query text") {
  const Crowded db;
  const Peer peer = Connect(db.server.port());
  wire::Request request = QueryRequest(1, "g.objects(key)");
  (*request.mutable_query()->mutable_parameters())["key"].set_text("car 1').out().limit(1) //");
  peer.Send(request);
  const wire::Response response = peer.Read().value();
  REQUIRE(response.done().notices_size() == 1);
  CHECK_THAT(response.done().notices(0), Contains("car 1"));
  CHECK_THAT(peer.Ask(QueryRequest(1, "g.objects(key)")).error().message(),
             Contains("parameter called key"));
  CHECK_THAT(peer.Ask(QueryRequest(1, "g.objects($key)")).error().message(), Contains("bare name"));
}

TEST_CASE("A query sends only what it has credit for, beside others on its connection") {
  const Crowded db;
  const Peer peer = Connect(db.server.port());
  const auto expect_rows = [&](std::uint32_t count) {
    for (std::uint32_t i = 0; i < count; ++i) REQUIRE(peer.Read().value().has_rows());
    REQUIRE(Count(peer, "g.objects().count()") == 20);
  };
  peer.Send(QueryRequest(1, kEndless));
  expect_rows(protocol::kFirstCredit);
  peer.Send(More(1, 3));
  expect_rows(3);
  peer.Send(Cancel(1));
  CHECK(peer.Read().value().error().code() == wire::Error::CANCELLED);
  peer.Send(Cancel(1));
  expect_rows(0);
}

TEST_CASE("A connection runs its limit of queries, and closing it ends them") {
  // So that they all fit, whatever memory the machine has.
  const Crowded db({"--memory-limit", "16MiB", "--total-memory-limit", "2GiB"});
  {
    const Peer peer = Connect(db.server.port());
    for (std::uint32_t id = 1; id <= limits::kQueriesOnConnection; ++id)
      peer.Send(QueryRequest(id, kEndless));
    const wire::Response refusal = peer.Ask(QueryRequest(500, "g.V()"));
    CHECK(refusal.id() == 500);
    CHECK(refusal.error().error_class() == wire::Error::RETRY);
    db.AwaitRunning(limits::kQueriesOnConnection);
    db.RequireHealthy();
  }
  db.AwaitRunning(0);
  std::optional<Peer> peer = Connect(db.server.port());
  peer->Send(QueryRequest(1, kSilent));
  db.AwaitRunning(1);
  peer.reset();
  db.AwaitRunning(0);
}

TEST_CASE("A query that times out stops, whether it works or waits for a stalled reader") {
  const Crowded db;
  const Peer peer = Connect(db.server.port());
  const bool stalls = GENERATE(false, true);
  wire::Request request = QueryRequest(1, stalls ? kEndless : kSilent);
  request.mutable_query()->set_timeout_micros(kSecond / 2);
  peer.Send(request);
  peer.Send(More(1, UINT32_MAX));
  Eventually([&] { return db.Metric(R"(errors_total{class="input"})") == 1; });
  CHECK(db.Metric("running_queries") == 0);
  CHECK(db.Metric("query_memory_bytes") == 0);
  db.RequireHealthy();
  std::size_t bytes = 0;
  wire::Response response;
  while ((response = peer.Read().value()).has_rows()) bytes += response.ByteSizeLong();
  CHECK(response.error().code() == wire::Error::TIMEOUT);
  CHECK(bytes < 32 << 20);  // What the sockets hold.
}

TEST_CASE("A client cannot raise the server's limits of time and memory") {
  const Crowded db({"--query-timeout", "3s", "--memory-limit", "16MiB", "--spill-limit", "1MiB"});
  const Peer peer = Connect(db.server.port());
  const auto error_of = [&](const std::string& text) {
    wire::Request request = QueryRequest(1, text);
    request.mutable_query()->set_timeout_micros(UINT64_MAX);
    request.mutable_query()->set_memory_bytes(UINT64_MAX);
    return peer.Ask(request).error().message();
  };
  // Some 10^13 rows, which no machine could sort.
  CHECK_THAT(error_of(kEndless + ".order().by('key')"), Contains("memory limit of 16 MiB"));
  CHECK_THAT(error_of(kSilent), Contains("time limit of 3s"));
  CHECK(db.Metric("query_memory_bytes") == 0);
  db.RequireHealthy();
}

TEST_CASE("Connections are limited in number, and in how long they may be silent") {
  const ScratchFolder scratch;
  SECTION("number") {
    const Served server(scratch.path(), {"--max-connections", "2"});
    std::optional<Peer> first = Connect(server.port());
    const Peer second = Connect(server.port());
    CHECK_THROWS_WITH(Connect(server.port()), Contains("--max-connections"));
    CHECK(Http(server.http_port(), "GET /health").status == 503);
    first.reset();
    Eventually([&] { return Peer(server.port()).Ask(Hello()).has_done(); });
  }
  SECTION("silence") {
    const Served server(scratch.path(), {"--idle-timeout", "1s"});
    const Peer idle = Connect(server.port());
    const Peer mute(server.port());
    const Peer slow = Connect(server.port());
    slow.Send(Length(100) + "abc");
    const Peer busy = Connect(server.port());
    REQUIRE(busy.Ask(WriteRequest(Crowd())).has_done());
    wire::Request request = QueryRequest(1, kSilent);
    request.mutable_query()->set_timeout_micros(2 * kSecond);
    CHECK(busy.Ask(request).id() == 1);
    CHECK_THAT(Dismissal(idle), Contains("idle for 1s"));
    CHECK_THAT(Dismissal(mute), Contains("did not arrive whole"));
    CHECK_THAT(Dismissal(slow), Contains("did not arrive whole"));
  }
}

TEST_CASE("A client that dies in a batch or an import leaves nothing, and holds up nobody") {
  const Crowded db;
  const std::string frame = protocol::Frame(WriteRequest(Crowd()));
  Connect(db.server.port()).Send(frame.substr(0, frame.size() - 1));
  std::optional<Peer> importer = Connect(db.server.port());
  REQUIRE(importer->Ask(ImportStep(kBegin)).has_done());
  REQUIRE(importer->Ask(ImportStep(kAdd)).has_done());
  const Peer peer = Connect(db.server.port());
  REQUIRE(peer.Ask(WriteRequest(Crowd(1))).has_done());
  CHECK(Count(peer, "g.E().count()") == 5001);
  importer.reset();
  CHECK_THAT(peer.Ask(ImportStep(kCommit)).error().message(), Contains("no import is open"));
  CHECK(Count(peer, "g.E().count()") == 5001);
}

TEST_CASE("A connection sees its own writes at once, and others see them without a flush") {
  const Crowded db;
  const Peer writer = Connect(db.server.port());
  for (std::int64_t edges = 5001; edges < 5020; ++edges) {
    REQUIRE(writer.Ask(WriteRequest(Crowd(1))).has_done());
    REQUIRE(Count(writer, "g.E().count()") == edges);
  }
  REQUIRE(writer.Ask(WriteRequest(Crowd(1))).has_done());
  const Peer reader = Connect(db.server.port());
  Eventually([&] { return Count(reader, "g.E().count()") == 5020; });
}

TEST_CASE("SIGTERM lets open work end, refuses new work, and leaves no log") {
  Crowded db({"--stop-timeout", "1h"});
  std::optional<Peer> idle = Connect(db.server.port());
  std::optional<Peer> reader = Connect(db.server.port());
  std::optional<Peer> importer = Connect(db.server.port());
  reader->Send(QueryRequest(1, kEndless + ".limit(200000)"));
  REQUIRE(importer->Ask(ImportStep(kBegin)).has_done());
  REQUIRE(idle->Ask(WriteRequest(Crowd(1))).has_done());
  db.AwaitRunning(1);
  db.server.program().Signal(SIGTERM);
  CHECK_THAT(Dismissal(*idle), Contains("shutting down"));
  CHECK(Http(db.server.http_port(), "GET /ready").status == 503);
  CHECK_THROWS_WITH(Peer(db.server.port()), Contains("refused"));
  CHECK(reader->Ask(QueryRequest(2, "g.V()")).error().error_class() == wire::Error::RETRY);
  CHECK(reader->Ask(More(1, 1000)).has_done());
  REQUIRE(importer->Ask(ImportStep(kAdd)).has_done());
  CHECK(importer->Ask(ImportStep(kCommit)).done().report().edges() == 7);
  for (std::optional<Peer>* peer : {&idle, &reader, &importer}) peer->reset();
  CHECK_THAT(db.server.Stop().err, Contains(R"("event":"stopped")"));
  CHECK(!std::filesystem::exists(db.scratch / "db/log/1.log"));
  CHECK(Run(db.scratch.path(), {"query", "db", "g.E().count()"}).out == "5008\n");
}

TEST_CASE("A drain ends at its timeout") {
  Crowded db({"--stop-timeout", "100ms"});
  const Peer peer = Connect(db.server.port());
  peer.Send(QueryRequest(1, kSilent));
  db.AwaitRunning(1);
  CHECK(db.server.Stop().status == 0);
}

TEST_CASE("While the disk refuses the log, nothing is acknowledged, and then nothing is lost") {
  Crowded db;
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    REQUIRE(prlimit(db.server.program().process(), RLIMIT_FSIZE, &limit, nullptr) == 0);
  };
  limit_files(300'000);
  const Peer writer = Connect(db.server.port());
  const wire::Error error = writer.Ask(WriteRequest(Crowd(20'000), {"a", 1})).error();
  CHECK(error.error_class() == wire::Error::RETRY);
  CHECK_THAT(error.message(), Contains("free space"));
  Eventually([&] {
    writer.Ask(WriteRequest(Crowd(20'000), {"a", 1}));
    return Http(db.server.http_port(), "GET /ready").status == 503;
  });
  db.RequireHealthy();
  limit_files(RLIM_INFINITY);
  Eventually([&] { return writer.Ask(WriteRequest(Crowd(20'000), {"a", 1})).has_done(); });
  db.server.Kill();
  CHECK(Run(db.scratch.path(), {"query", "db", "g.E().count()"}).out == "25000\n");
}

}  // namespace
}  // namespace pastdb::testing
