// What a server does for its web console. tests/web has the console itself.

#include "server/console/files.h"
#include "tests/support/peer.h"
#include "tests/support/served.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

// A server with one edge, as the console asks it.
class ConsoleServer {
 public:
  ConsoleServer() {
    Post("/edges", R"([{"object": "a", "time": "2024-03-01", "location": "gate", "fee": 2.5}])");
  }

  std::string Post(const std::string& path, const std::string& body) const {
    return Http(served_.http_port(), "POST " + path, body).body;
  }

  std::string Ask(const std::string& query, const std::string& more = "") const {
    return Post("/console/query", fmt::format(R"({{"query": "{}"{}}})", query, more));
  }

  std::uint16_t port() const { return served_.http_port(); }

 private:
  ScratchFolder scratch_;
  Served served_{scratch_.path()};
};

TEST_CASE("The console's page needs no login, and is all that another site can reach") {
  const ScratchFolder scratch;
  AddUser(scratch.path(), "rita", "read", "correct horse");
  Served server(scratch.path(), {"--users", "users"});
  const auto get = [&](const std::string& path, const std::string& headers = "") {
    return Http(server.http_port(), "GET " + path, "", headers);
  };
  const bool is_built_in = server::console::IsBuiltIn();
  const HttpAnswer page = get("/");
  CHECK(page.status == (is_built_in ? 200 : 404));
  CHECK_THAT(page.body, Contains(is_built_in ? "console/files/console.js" : "PASTDB_CONSOLE=ON"));
  CHECK_THAT(page.head, Contains("default-src 'none'; script-src 'self'; style-src 'self'") &&
                            Contains("frame-ancestors 'none'") && !Contains("unsafe"));
  CHECK_THAT(get("/console/files/licenses.txt").body,
             Contains(is_built_in ? "leaflet" : "PASTDB_CONSOLE=ON"));
  CHECK(get("/console/files/../../users").status == 404);

  const std::string link = "Sec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: document\r\n";
  CHECK(get("/", link).status == page.status);
  CHECK(get("/", link + "Host: evil.example\r\n").status == 403);
  CHECK(get("/", "Sec-Fetch-Site: cross-site\r\nSec-Fetch-Dest: iframe\r\n").status == 403);
  for (const char* path : {"/console/session", "/console/files/console.js", "/health"})
    CHECK(get(path, link).status == 403);

  CHECK(get("/console/session").body == "null\n");
  CHECK(get("/console/session", "Authorization: Basic cml0YTpjb3JyZWN0IGhvcnNl\r\n").body ==
        "{\"user\":\"rita\",\"role\":\"read\"}\n");
  CHECK_THAT(server.Stop().err, !Contains("login_refused"));
  server.Start();
  CHECK(get("/console/session", "Authorization: Basic cml0YTp3cm9uZw==\r\n").status == 401);
  for (const char* line : {"POST /console/query", "POST /console/completions"})
    CHECK(Http(server.http_port(), line).status == 401);
}

TEST_CASE("The console's results tell vertices, times and large numbers from text") {
  const ConsoleServer server;
  CHECK_THAT(server.Ask("g.E()"),
             Contains(R"([["map","object",["object","a"],"time",["time","2024-03-01T00:00:00Z"],)"
                      R"("location",["location","gate"],"fee",2.5]])"));
  CHECK_THAT(server.Ask("g.objects().out().path()"),
             Contains(R"([["list",["object","a"],["location","gate"]]])"));
  CHECK_THAT(server.Ask("g.V().out().groupCount().unfold()"),
             Contains(R"([["map",["location","gate"],1]])"));
  CHECK_THAT(server.Ask("g.inject(9007199254740991, -9007199254740992, null, true)"),
             Contains(R"([9007199254740991,["number","-9007199254740992"],null,true])"));
  CHECK_THAT(server.Ask("g.E().explain()"),
             Contains(R"([{"partitions":)") && Contains(R"("isPlan":true)"));
}

TEST_CASE("The console's query writes only if allowed, and stops at its row limit") {
  const ConsoleServer server;
  const std::string adds = "g.inject('b', 'c').as('k').addV('object').property('key', select('k'))";
  for (const char* more : {"", R"(, "mayWrite": false)"})
    CHECK_THAT(server.Ask(adds, more), Contains(R"("results":[])") && Contains(R"("writes":true)"));
  CHECK_THAT(server.Ask("g.objects().count()"), Contains("[1]") && Contains(R"("writes":false)"));
  CHECK_THAT(server.Ask(adds, R"(, "mayWrite": true, "mostRows": 1)"),
             Contains(R"([["object","b"]])") && Contains(R"("isCutOff":true)"));
  CHECK_THAT(server.Ask("g.objects()", R"(, "mostRows": 3)"),
             Contains(R"(["object","c"])") && Contains(R"("isCutOff":false)"));
  CHECK_THAT(server.Ask("g.V().repeat(V()).times(30).constant(7)", R"(, "mostRows": 2)"),
             Contains("[7,7]") && Contains(R"("isCutOff":true)"));
  CHECK_THAT(server.Ask("g.objects('nobody', 'a', 'b')", R"(, "mostRows": 1)"),
             Contains("no object 'nobody'") && Contains(R"("isCutOff":true)"));
}

TEST_CASE("The console gets error spans, completions, and the size of each order") {
  const ConsoleServer server;
  CHECK_THAT(server.Post("/query", R"j({"query": "g.objects('é').trce()"})j"),
             Contains(R"("span":{"begin":16,"end":20})"));
  CHECK_THAT(server.Post("/console/completions", R"({"typed": "g.V().trac"})"),
             Contains(R"j({"begun":"trac","candidates":[{"word":"trace()","help":[{"forms":)j"));
  CHECK_THAT(
      server.Post("/console/completions", R"({"typed": ")" + std::string(70'000, '(') + "\"}"),
      Contains("too_large"));
  for (const char* order : {"KT", "ST"})
    CHECK(Metric(server.port(), fmt::format(R"(order_bytes{{order="{}"}})", order)) > 0);
}

}  // namespace
}  // namespace pastdb::testing
