// An input is a message of a Gremlin driver, or a path, a line break and a body to POST.

#include "server/gremlin/session.h"
#include "server/http/routes.h"
#include "tests/fuzz/small_server.h"
#include "tests/support/gremlin_bytes.h"

namespace pastdb::fuzz {
namespace {

struct CollectedParts : server::ResponseStream {
  bool Send(std::string_view part, const Deadline& /*deadline*/) override {
    text += part;
    return true;
  }

  std::string text;
};

std::string Post(std::string_view input) {
  SmallServer& small = SmallServer::Shared();
  const std::string path(input.substr(0, input.find('\n')));
  const server::HttpRequest request{.method = "POST",
                                    .path = path,
                                    .host = "localhost",
                                    .has_body = true,
                                    .body = std::string(input.substr(path.size()))};
  server::Caller caller;
  if (const auto refusal = server::CheckHeaders(request, small.options, small.gateway, caller))
    return refusal->body;
  CollectedParts parts;
  const std::string last =
      server::Answer(request, small.gateway, caller, std::stop_source(), parts).body;
  return parts.text + last;
}

void ServeMessage(std::string_view input) {
  if (input.starts_with('/')) return CheckAnswer(Post(input), input);
  server::gremlin::Session session(SmallServer::Shared().gateway, {}, true, "");
  session.outbox().OnFilled([] {});
  session.Handle(std::string(input), [] {});
  const std::string answer = session.outbox().Take();
  Check(!answer.empty(), "an answer to every message");
  CheckAnswer(answer, input);
}

Inputs MessageSeeds() {
  using namespace testing::spelled;  // NOLINT(google-build-using-namespace)
  const auto traversal = [](const Parts& steps, const Parts& sources = {}) {
    return BinaryRequest("bytecode", {Text("gremlin"), Bytecode(steps, sources)}, 1, "traversal");
  };
  const std::string vertex = Typed(0x11, Text("object:a") + Bare("object") + kNull);
  const std::string options =
      Typed(0x29, Bare("OptionsStrategy") + Counted({Text("from"), Text("2024")}, 2));
  Inputs seeds{
      traversal({Step("V", {vertex}), Step("outE"), Step("path")},
                {Step("withStrategies", {options})}),
      traversal({Step("E"), Step("has", {Text("fee"), P("between", {Int(1), Long(9)})}),
                 Step("where", {Bytecode({Step("inV")})}), Step("elementMap")}),
      BinaryRequest("eval", {Text("gremlin"), Text("g.inject(x)"), Text("bindings"),
                             MapOf({Text("x"), ListOf({Int(1), kNull})})}),
      BinaryRequest("authentication", {Text("sasl"), Text("AGEAYg==")}),
      Eval("g.V().properties().fold()", 1, R"(,"batchSize":1,"evaluationTimeout":50)"),
      JsonRequest(
          "bytecode",
          R"("gremlin":)" +
              JsonTyped("g:Bytecode",
                        R"({"step":[["V"],["is",)" +
                            JsonTyped("g:P", R"({"predicate":"within","value":[1,"a"]})") + "]]}")),
      R"-(/query
{"query": "g.objects(x).trace()", "parameters": {"x": "a"}})-",
      R"-(/console/query
{"query": "g.E().path()", "mostRows": 2, "mayWrite": false})-",
      R"-(/console/completions
{"typed": "g.V().has('key', not(e"})-",
      R"(/edges
[{"object": 42, "time": "2024-03-01", "location": "g", "lat": 1, "lon": 2.5}])",
      R"(/locations
[{"key": "gate", "lat": 1, "lon": 2, "open": true, "p": null}])"};
  for (const std::string& value :
       {Typed(0x04, BigEndian(5, 8)), Typed(0x07, BigEndian(1, 8)), Typed(0x20, Text("id")),
        Typed(0x22, BigEndian(2) + Bare("\x7d")), Typed(0x83, BigEndian(60, 8) + BigEndian(0)),
        Typed(0x88, BigEndian(2024) + "\x03\x01" + BigEndian(9, 8) + BigEndian(3600))})
    seeds.push_back(traversal({Step("inject", {value})}));
  for (const std::string& value :
       {JsonTyped("g:Date", "5"), JsonTyped("g:Map", R"(["a",1])"), JsonTyped("g:T", R"("id")"),
        JsonTyped("gx:BigDecimal", R"("1.25")"), JsonTyped("g:Vertex", R"({"id":"object:a"})"),
        JsonTyped("gx:OffsetDateTime", R"("2024-03-01T00:00+01:00")")})
    seeds.push_back(Eval("g.inject(x)", 1, R"(,"bindings":{"x":)" + value + "}"));
  return seeds;
}

}  // namespace

const Target kWeb{"web", ServeMessage, MessageSeeds};

}  // namespace pastdb::fuzz
