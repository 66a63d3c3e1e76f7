// The HTTP endpoint of a real server, and the security of both endpoints.

#include <filesystem>

#include <absl/strings/escaping.h>

#include "model/limits.h"
#include "tests/support/peer.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

const std::string kEdges =
    R"([{"object": 7, "time": "2024-03-01T08:30:00+01:00", "location": "é", "lat": 1, "lon": 2.5, "speed": 31},
        {"object": "007", "time": "2024-03-02", "lat": 3, "lon": 4, "speed": null}])";

std::string QueryBody(const std::string& query) { return R"({"query": ")" + query + R"("})"; }

std::string As(const std::string& user, const std::string& password = "correct horse") {
  return "Host: localhost\r\nAuthorization: Basic " + absl::Base64Escape(user + ':' + password) +
         "\r\n";
}

TEST_CASE("Edges and vertices go in and come out as JSON") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const auto post = [&](const std::string& path, const std::string& body) {
    return Http(server.http_port(), "POST " + path, body).body;
  };
  const std::string batch = R"({"producer": "me", "sequence": 5, "edges": )" + kEdges + "}";
  CHECK(post("/edges", batch) == "{\"stored\":2,\"duplicate\":false}\n");
  CHECK(post("/edges", batch) == "{\"stored\":0,\"duplicate\":true}\n");
  CHECK_THAT(post("/locations", R"([{"key": "é", "lat": 5, "lon": 6}])"),
             Contains(R"("stored":1)"));
  CHECK_THAT(post("/objects", R"([{"key": 7, "red": true}])"), Contains(R"("stored":1)"));
  CHECK(
      post(
          "/query",
          R"j({"query": "g.objects(keys).has('red', red).trace()", "parameters": {"keys": [7, "007", "x"], "red": true}})j") ==
      R"({"results":[{"object":"7","time":"2024-03-01T07:30:00Z","location":"é","lat":5.0,"lon":6.0,"speed":31}],)"
      R"("notices":["there is no object 'x'"]})"
      "\n");
  CHECK_THAT(Http(server.http_port(), "GET /status").body, Contains(R"("edges":2)"));
  CHECK(Metric(server.http_port(), "streamed_rows_total") == 4);
  CHECK(Metric(server.http_port(), "duplicate_batches_total") == 1);
  CHECK(Metric(server.http_port(), R"(query_duration_seconds_bucket{le="+Inf"})") == 1);
}

TEST_CASE("Each error over HTTP has its status and says how to fix it") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const std::string start = R"([{"object": "a", "time": "2024-03-01", "location": "b"}, )";
  const std::vector<std::tuple<std::string, std::string, int, std::string>> mistakes{
      {"GET /nothing", "", 404, "GET /health"},
      {"GET /query", "", 405, "takes POST"},
      {"GET /health", "x", 400, "takes no body"},
      {"DELETE /queries/12", "", 404, "GET /queries lists"},
      {"POST /query", "g.V()", 400, "not JSON"},
      {"POST /query", std::string(100'000, '['), 400, "64 deep"},
      {"POST /query", R"({"query": 1})", 400, "must be text"},
      {"POST /query", R"({"query": "", "params": {}})", 400, "only 'query', 'parameters'"},
      {"POST /query", QueryBody("g.objcts()"), 400, "did you mean 'objects'"},
      {"POST /edges", "{}", 400, "with 'edges'"},
      {"POST /edges", R"({"edges": [], "sequence": 1})", 400, "or neither"},
      {"POST /edges", start + "1]", 400, R"("row":1)"},
      {"POST /edges", start + R"({"object": "a", "time": 1709251200, "location": "b"}])", 400,
       "ISO text"},
      {"POST /edges", start + R"({"object": "a", "time": "2024-03-01"}])", 400, "needs a location"},
      {"POST /edges", start + R"({"object": "a", "time": "2024-03-01", "lat": 1}])", 400,
       "both be numbers"},
      {"POST /edges", start + R"({"object": 1.5, "time": "2024-03-01", "location": "b"}])", 400,
       "key must be text"},
      {"POST /objects", R"([{"key": "a", "tags": []}])", 400, "'tags' must be text"},
      {"POST /edges", std::string(limits::kRequestBytes + 1, ' '), 413, "16 MiB"},
      {"GET /" + std::string(limits::kGreetingBytes, 'x'), "", 413, "16 KiB"},
      {"\x01\x02", "", 400, "speaks HTTP"},
  };
  for (const auto& [line, body, status, cure] : mistakes) {
    const HttpAnswer answer = Http(server.http_port(), line, body);
    INFO(line.substr(0, 40) << " " << body.substr(0, 200));
    CHECK(answer.status == status);
    CHECK_THAT(answer.body, Contains(cure) && Contains(R"("class":"input")"));
  }
  CHECK(Metric(server.http_port(), "edges") == 0);
}

TEST_CASE("HTTP keeps a connection, and takes chunks and Expect") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const Peer peer(server.http_port());
  peer.Send("POST /edges HTTP/1.1\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n");
  REQUIRE(peer.ReadBytes(25) == "HTTP/1.1 100 Continue\r\n\r\n");
  const std::string padded = kEdges + std::string(100'000, ' ');
  peer.Send(fmt::format("{:x}\r\n{}\r\n0\r\n\r\n", padded.size(), padded) +
            HttpRequest("HEAD /health") +
            HttpRequest("POST /query", QueryBody("g.E().count()"), "Connection: close\r\n"));
  CHECK_THAT(peer.ReadBytes(),
             Contains(R"("stored":2)") && !Contains("status") && Contains(R"("results":[2])"));
}

TEST_CASE("Headers that arrive in parts are limited as a whole") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const Peer peer(server.http_port());
  peer.Send("GET /ready HTTP/1.1\r\nHost: localhost\r\nX");
  for (int i = 0; i < 10; ++i) {
    REQUIRE(Http(server.http_port(), "GET /ready").status == 200);  // Each part is read alone.
    peer.Send("-A: " + std::string(4000, 'a') + "\r\nX");
  }
  peer.Send("-A: a\r\nConnection: close\r\n\r\n");
  CHECK_THAT(peer.ReadBytes(), Contains("16 KiB"));
}

TEST_CASE("A body in an unknown coding is not taken for the next request") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const Peer peer(server.http_port());
  peer.Send("POST /query HTTP/1.1\r\nTransfer-Encoding: gzip\r\n\r\n" +
            HttpRequest("GET /health", "", "Connection: close\r\n"));
  CHECK_THAT(peer.ReadBytes(), Contains("is chunked") && !Contains("200 OK"));
}

TEST_CASE("Running queries are listed, and end on DELETE or when their client leaves") {
  const ScratchFolder scratch;
  const Served server(scratch.path());
  const Peer driver = Connect(server.port());
  REQUIRE(driver.Ask(WriteRequest(Crowd())).has_done());
  REQUIRE(Count(driver, "g.objects().count()") == 20);
  const auto await_running = [&](std::int64_t queries) {
    Eventually([&] { return Metric(server.http_port(), "running_queries") == queries; });
  };
  driver.Send(QueryRequest(1, kSilent));
  await_running(1);
  CHECK_THAT(Http(server.http_port(), "GET /queries").body,
             Contains(R"("id":2)") && Contains(kEndless));
  CHECK(Http(server.http_port(), "DELETE /queries/2").status == 200);
  CHECK(driver.ReadEnd().error().code() == wire::Error::CANCELLED);
  std::optional<Peer> curl(server.http_port());
  curl->Send(HttpRequest("POST /query", QueryBody(kSilent)));
  await_running(1);
  curl.reset();
  await_running(0);
}

TEST_CASE("A page from another origin or a rebound name gets nothing") {
  const ScratchFolder scratch;
  const Served server(scratch.path(), {"--allow-host", "Past.example"});
  const auto status_with = [&](const std::string& headers) {
    const HttpAnswer answer = Http(server.http_port(), "POST /edges", kEdges, headers);
    CHECK_THAT(answer.head, !Contains("Access-Control"));
    return answer.status;
  };
  for (const std::string headers :
       {"Host: evil.example:7279\r\n", "Host: evil.example\r\nOrigin: http://evil.example\r\n",
        "Host: localhost.evil.example\r\n", "Host: 127.0.0.1.evil.example\r\n",
        "Host: localhost:7279\r\nOrigin: http://evil.example\r\n",
        "Host: localhost:7279\r\nOrigin: http://localhost:3000\r\n",
        "Host: localhost\r\nOrigin: null\r\n", "Host: localhost\r\nSec-Fetch-Site: cross-site\r\n",
        "Host: localhost\r\nSec-Fetch-Site: same-site\r\n"}) {
    CAPTURE(headers);
    CHECK(status_with(headers) == 403);
    CHECK(Http(server.http_port(), "GET /metrics", "", headers).status == 403);
  }
  CHECK(Metric(server.http_port(), "edges") == 0);
  for (const std::string headers :
       {"Host: 127.0.0.1:7279\r\n", "Host: [::1]:7279\r\n", "Host: past.example:80\r\n",
        "Host: localhost:1\r\nOrigin: http://localhost:1\r\nSec-Fetch-Site: same-origin\r\n"}) {
    CAPTURE(headers);
    CHECK(status_with(headers) == 200);
  }
}

TEST_CASE("Roles apply on both endpoints, and the audit log has who asked what but no password") {
  const ScratchFolder scratch;
  for (const std::string role : {"read", "write", "admin"})
    AddUser(scratch.path(), role + "-user", role, "correct horse");
  Served server(scratch.path(), {"--users", "users", "--audit-log", "audit"});
  const auto http = [&](const std::string& who, const std::string& line,
                        const std::string& body = "") {
    return Http(server.http_port(), line, body, who);
  };
  for (const std::string line : {"GET /metrics", "GET /status", "GET /queries", "POST /query",
                                 "POST /edges", "DELETE /queries/1"}) {
    CHECK(http("", line).status == 401);
  }
  const Peer stranger(server.http_port());
  stranger.Send(HttpRequest("GET /ready"));
  CHECK_THAT(stranger.ReadBytes(), Contains("200 OK") && Contains("Connection: close"));
  CHECK(http(As("read-user", "wrong battery"), "GET /status").status == 401);
  CHECK(http(As("wrong battery"), "GET /status").status == 401);
  CHECK(http(As("read-user"), "POST /edges", kEdges).status == 403);
  CHECK_THROWS_WITH(Connect(server.port()), Contains("PASTDB_PASSWORD"));
  CHECK_THROWS_WITH(Connect(server.port(), "read-user", "wrong battery"),
                    "the user or the password is wrong");

  const Peer reader = Connect(server.port(), "read-user", "correct horse");
  CHECK(reader.Ask(WriteRequest(Crowd())).error().code() == wire::Error::FORBIDDEN);
  wire::Request import;
  import.set_id(1);
  import.mutable_import()->set_begin(true);
  CHECK(reader.Ask(import).error().code() == wire::Error::FORBIDDEN);
  const Peer writer = Connect(server.port(), "write-user", "correct horse");
  CHECK(writer.Ask(WriteRequest(Crowd(), {"p", 1})).has_done());
  CHECK_THAT(http(As("admin-user"), "POST /edges",
                  R"({"producer": "p", "sequence": 1, "edges": )" + kEdges + "}")
                 .body,
             Contains(R"("stored":2)"));

  writer.Send(QueryRequest(1, kEndless));
  Eventually([&] {
    return http(As("admin-user"), "GET /queries").body.find("write-user") != std::string::npos;
  });
  CHECK(http(As("read-user"), "GET /queries").body == "{\"queries\":[]}\n");
  CHECK(http(As("read-user"), "DELETE /queries/1").status == 404);
  CHECK(http(As("admin-user"), "DELETE /queries/1").status == 200);

  CHECK(Count(reader, "g.objects('007').count()") == 1);
  REQUIRE(Run(scratch.path(), {"user", "remove", "users", "read-user"}).status == 0);
  Eventually([&] {
    return reader.Ask(QueryRequest(1, "g.V()")).error().code() == wire::Error::UNAUTHENTICATED;
  });
  const Peer importer = Connect(server.port(), "write-user", "correct horse");
  REQUIRE(importer.Ask(import).has_done());
  AddUser(scratch.path(), "write-user", "write", "another horse");
  import.mutable_import()->mutable_add_receipt()->set_mark("file");
  Eventually([&] { return importer.Ask(import).error().code() == wire::Error::UNAUTHENTICATED; });
  CHECK(Run(scratch.path(), {"user", "list", "users"}).out ==
        "admin  admin-user\nwrite  write-user\n");

  const std::string log = server.Stop().err;
  const std::string audit = ReadFile(scratch / "audit");
  CHECK_THAT(audit, Contains(R"("user":"read-user")") && Contains("g.objects('007').count()") &&
                        Contains(R"("action":"write","edges":5000)") && Contains("login_refused"));
  CHECK_THAT(log, Contains("login_refused") && !Contains("'007'"));
  CHECK_THAT(log + audit + ReadFile(scratch / "users"), !Contains("horse") && !Contains("battery"));
  for (const char* name : {"audit", "users", "db"}) {
    using std::filesystem::perms;
    CHECK((std::filesystem::status(scratch / name).permissions() & ~perms::owner_all) ==
          perms::none);
  }
}

TEST_CASE("With TLS, both endpoints refuse plain text") {
  const ScratchFolder scratch;
  MakeCertificate(scratch.path(), "server");
  const Served server(scratch.path(), {"--tls-cert", "server.pem", "--tls-key", "server.key"});
  CHECK_THROWS_WITH(Connect(server.port()), Contains("?tls=on"));
  CHECK_THAT(Http(server.http_port(), "GET /health").body, Contains("use https"));
  CHECK(Run(scratch.path(), {"query", server.address() + "?ca=server.pem", "g.V().count()"}).out ==
        "0\n");
  const std::string curl = fmt::format(
      "cd '{}' && curl -sf --noproxy '*' --cacert server.pem https://localhost:{}/ready -o ready",
      scratch.path().native(), server.http_port());
  REQUIRE(std::system(curl.c_str()) == 0);
  CHECK_THAT(ReadFile(scratch / "ready"), Contains("ready"));
}

TEST_CASE("A server with unsafe or wrong settings does not start, and makes no folder") {
  const ScratchFolder scratch;
  MakeCertificate(scratch.path(), "a");
  MakeCertificate(scratch.path(), "b");
  WriteFile(scratch / "typo.toml", "idle-timout = \"1s\"\n");
  WriteFile(scratch / "open.toml", "listen = \"0.0.0.0:0\"\nusers = \"users\"\n");
  WriteFile(scratch / "plain", "me:admin:hunter22\n");
  const std::string any = "127.0.0.1:0";
  const std::vector<std::pair<Lines, std::string>> mistakes{
      {{"--listen", "0.0.0.0:0"}, "--insecure"},
      {{"--listen", any, "--http", "[::]:0", "--tls-cert", "a.pem", "--tls-key", "a.key"},
       "--users"},
      {{"--config", "open.toml"}, "--insecure"},
      {{"--config", "open.toml", "--listen", any, "--http", "none"}, "pastdb user add"},
      {{"--config", "typo.toml"}, "did you mean 'idle-timeout'"},
      {{"--listen", "7278"}, "HOST:PORT"},
      {{"--listen", any, "--http", any, "--tls-cert", "a.pem"}, "both"},
      {{"--listen", any, "--http", any, "--tls-cert", "a.pem", "--tls-key", "b.key"}, "'b.key'"},
      {{"--listen", any, "--http", any, "--users", "plain"}, "line 1"},
  };
  for (auto [arguments, cure] : mistakes) {
    arguments.insert(arguments.begin(), {"serve", "db"});
    const Outcome outcome = Run(scratch.path(), arguments);
    CHECK(outcome.status != 0);
    CHECK_THAT(outcome.err, Contains(cure) && !Contains("hunter22"));
  }
  CHECK(!std::filesystem::exists(scratch / "db"));
}

TEST_CASE("A pipe streams into a server, across a restart") {
  const ScratchFolder scratch;
  Served server(scratch.path());
  Program tail(scratch.path(), {"import", server.address(), "-"});
  tail.Send("object,time,location\na,2024-03-01,gate\n");
  Eventually([&] { return Metric(server.http_port(), "imported_edges_total") == 1; });
  CHECK_THAT(Run(scratch.path(), {"status", "db"}).err, Contains("pastdb:// address"));
  CHECK(server.Stop().status == 0);
  server.Start();
  tail.Send("b,2024-03-02,gate\n");
  Eventually([&] { return Metric(server.http_port(), "edges") == 2; });
  CHECK(tail.Wait().status == 0);
  CHECK(Run(scratch.path(), {"query", server.address(), "g.objects(k).out()", "--param", "k=b"})
            .out == "gate\n");
}

}  // namespace
}  // namespace pastdb::testing
