// GraphBinary and GraphSON, from the bytes of a request to its query, and from results to bytes.

#include <bit>
#include <cmath>

#include "model/elements.h"
#include "model/limits.h"
#include "parser/parameters.h"
#include "parser/parser.h"
#include "server/gremlin/format.h"
#include "server/gremlin/result_batcher.h"
#include "server/gremlin/submission.h"
#include "tests/support/gremlin_bytes.h"
#include "tests/support/testing.h"

namespace pastdb::testing::spelled {
namespace {

using server::gremlin::ReadRequest;
using server::gremlin::ResultStyle;
using server::gremlin::ReturnAddressOf;
using server::gremlin::Submission;

Submission Submitted(const std::string& message) {
  return server::gremlin::SubmissionOf(ReadRequest(message));
}

std::string BinaryTraversal(const Parts& steps, const Parts& sources = {}) {
  return BinaryRequest("bytecode", {Text("gremlin"), Bytecode(steps, sources)}, 1, "traversal");
}

std::string JsonTraversal(const std::string& members) {
  return JsonRequest("bytecode", R"("gremlin":)" + JsonTyped("g:Bytecode", "{" + members + "}"));
}

std::string BinaryInject(const std::string& value) {
  return BinaryTraversal({Step("inject", {value})});
}

std::string JsonInject(const std::string& value) {
  return JsonTraversal(R"("step":[["inject",)" + value + "]]");
}

// The first argument of the first step, as the planner gets it.
parser::Expression FirstArgument(const std::string& message) {
  const Submission submission = Submitted(message);
  parser::Expression query = parser::Parse(submission.text);
  parser::Parameters(submission.options.parameters).Substitute(query.calls);
  REQUIRE(query.calls.size() == 2);
  REQUIRE(query.calls[1].arguments.size() == 1);
  return query.calls[1].arguments[0].value;
}

std::string Repeated(const std::string& text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

std::string Double(double number) {
  return Typed(0x07, BigEndian(std::bit_cast<std::uint64_t>(number), 8));
}

std::string Options(const Parts& settings) {
  return Step("withStrategies", {Typed(0x29, Bare("a.b.OptionsStrategy") + Counted(settings, 2))});
}

const std::string kVertex = Typed(0x11, Text("object:7") + Bare("object") + kNull);

struct Spelling {
  std::string binary;
  std::string json;
  std::string text;
};

std::vector<Spelling> Spellings() {
  const auto json_p = [](const std::string& name, const std::string& value) {
    return JsonTyped("g:P", R"({"predicate":")" + name + R"(","value":)" + value + "}");
  };
  const std::string day = BigEndian(2024) + "\x03\x01";
  return {
      {kNull, "null", "null"},
      {"\x01\x01", "null", "null"},
      {Typed(0x27, "\x01"), "true", "true"},
      {Typed(0x24, "\xff"), JsonTyped("gx:Byte", "-1"), "-1"},
      {Typed(0x26, BigEndian(-300, 2)), JsonTyped("gx:Int16", "-300"), "-300"},
      {Int(-7), "-7", "-7"},
      {Long(INT64_MIN), JsonTyped("g:Int64", R"("-9223372036854775808")"), "-9223372036854775808"},
      {Typed(0x23, Bare("\xff\x7f")), JsonTyped("gx:BigInteger", "-129"), "-129"},
      {Double(2), JsonTyped("g:Double", "2"), "2.0"},
      {Double(1e20), "100000000000000000000", "1e+20"},
      {Double(-INFINITY), JsonTyped("g:Double", R"("-Infinity")"), "-Infinity"},
      {Double(NAN), JsonTyped("g:Double", R"("NaN")"), "NaN"},
      {Typed(0x08, BigEndian(std::bit_cast<std::uint32_t>(0.1F))), JsonTyped("g:Float", "0.1"),
       "0.1"},
      {Typed(0x22, BigEndian(2) + Bare("\x7d")), JsonTyped("gx:BigDecimal", R"("1.25")"), "1.25"},
      {Text("it's \\ é\n"), R"("it's \\ \u00e9\n")", R"('it\'s \\ é\u000a')"},
      {Typed(0x80, "€"), JsonTyped("gx:Char", R"("€")"), "'€'"},
      {Typed(0x0c, BigEndian(0, 8) + BigEndian(171, 8)), JsonTyped("g:UUID", '"' + Uuid(171) + '"'),
       "'00000000-0000-0000-0000-0000000000ab'"},
      {Typed(0x04, BigEndian(-1, 8)), JsonTyped("g:Date", "-1"),
       "datetime('1969-12-31T23:59:59.999Z')"},
      {Typed(0x05, BigEndian(1000, 8)), JsonTyped("g:Timestamp", "1000"),
       "datetime('1970-01-01T00:00:01Z')"},
      {Typed(0x83, BigEndian(60, 8) + BigEndian(0)),
       JsonTyped("gx:Instant", R"("1970-01-01T00:01Z")"), "datetime('1970-01-01T00:01:00Z')"},
      {Typed(0x88, day + BigEndian(1999, 8) + BigEndian(3600)),
       JsonTyped("gx:OffsetDateTime", R"("2024-03-01T00:00:00.000001999+01:00")"),
       "datetime('2024-02-29T23:00:00.000001Z')"},
      {Typed(0x8d, day + BigEndian(0, 8) + BigEndian(-3600)),
       JsonTyped("gx:ZonedDateTime", R"("2024-03-01T00:00-01:00[Atlantic/Azores]")"),
       "datetime('2024-03-01T01:00:00Z')"},
      {ListOf({Int(1), ListOf({})}), JsonTyped("g:List", "[1,[]]"), "[1, []]"},
      {Typed(0x0b, Counted({Int(1)})), JsonTyped("g:Set", "[1]"), "{1}"},
      {MapOf({}), "{}", "[:]"},
      {MapOf({Text("a b"), Int(1), Typed(0x20, Text("id")), Int(2)}),
       JsonTyped("g:Map", R"(["a b",1,)" + JsonTyped("g:T", R"("id")") + ",2]"),
       "['a b': 1, (T.id): 2]"},
      {Typed(0x1a, Text("desc")), JsonTyped("g:Order", R"("desc")"), "Order.desc"},
      {Typed(0x14, Bare("x") + Int(5)), JsonTyped("g:Binding", R"({"key":"x","value":5})"), "5"},
      {P("between", {Int(1), Int(2)}), json_p("between", "[1,2]"), "P.between(1, 2)"},
      {P("within", {Int(1)}), json_p("within", JsonTyped("g:List", "[1]")), "P.within([1])"},
      {P("without", {}), json_p("without", "[]"), "P.without([])"},
      {P("eq", {Int(1), Int(2)}), json_p("eq", "[1,2]"), "P.eq([1, 2])"},
      {P("and", {P("or", {P("lt", {Int(1)}), P("gt", {Int(2)})}), P("not", {P("eq", {Int(3)})})}),
       json_p("and", "[" + json_p("or", "[" + json_p("lt", "1") + "," + json_p("gt", "2") + "]") +
                         "," + json_p("not", json_p("eq", "3")) + "]"),
       "P.lt(1).or(P.gt(2)).and(P.not(P.eq(3)))"},
      {Typed(0x28, Step("containing", {Text("a")})),
       JsonTyped("g:TextP", R"({"predicate":"containing","value":"a"})"), "TextP.containing('a')"},
      {Bytecode({}), JsonTyped("g:Bytecode", "{}"), "__.identity()"},
      {Bytecode({Step("V", {kVertex}), Step("out")}),
       JsonTyped("g:Bytecode", R"({"step":[["V",)" + JsonTyped("g:Vertex", R"({"id":"object:7"})") +
                                   R"(],["out"]]})"),
       "__.V('object:7').out()"},
  };
}

TEST_CASE("Both of Gremlin's formats give each value the same text") {
  for (const Spelling& spelling : Spellings()) {
    CAPTURE(spelling.json);
    CHECK(Submitted(BinaryInject(spelling.binary)).text == "g.inject(" + spelling.text + ")");
    CHECK(Submitted(JsonInject(spelling.json)).text == "g.inject(" + spelling.text + ")");
  }
}

TEST_CASE("Text and doubles in bytecode reach the planner exactly", "[seeded]") {
  ForEachSeed(20, [](Random& random) {
    const Lines pieces{"'",       "\"", "\\", "')", ".drop()", "//",  "\n", std::string(1, '\0'),
                       "\\u0027", "$",  "é",  "😀", "_1",      "\x7f"};
    for (int round = 0; round < 50; ++round) {
      std::string text;
      for (auto left = random.Below(round < 40 ? 8 : 300); left > 0; --left) {
        text += Pick(random, pieces);
      }
      std::string json;
      JsonWriter(json).String(text);
      CHECK(FirstArgument(BinaryInject(Text(text))).literal == Value(text));
      CHECK(FirstArgument(JsonInject(json)).literal == Value(text));
      const auto number = std::bit_cast<double>(random.Below(UINT64_MAX));
      if (!std::isfinite(number)) continue;
      CHECK(FirstArgument(BinaryInject(Double(number))).literal == Value(number));
      CHECK(FirstArgument(JsonInject(fmt::format("{:.16e}", number))).literal == Value(number));
    }
  });
}

TEST_CASE("Long texts and lists in bytecode do not count against a query's length") {
  const std::string text(2 * limits::kQueryBytes, 'x');
  CHECK(FirstArgument(BinaryInject(Text(text))).literal.As<std::string>().size() == text.size());
  const Parts keys(100'000, Text("a key of twenty bytes"));
  CHECK(FirstArgument(BinaryInject(ListOf(keys))).items.size() == keys.size());
}

TEST_CASE("Options of a Gremlin request are taken out of its traversal") {
  const Submission binary = Submitted(BinaryTraversal(
      {Step("V")},
      {Options({Text("evaluationTimeout"), Long(250), Text("from"), Text("2024"), Text("batchSize"),
                Int(7), Text("materializeProperties"), Text("tokens")})}));
  CHECK(binary.text == "g.with('from', '2024').V()");
  CHECK(binary.options.timeout == 250'000);
  CHECK(binary.batch_size == 7);
  CHECK(binary.options.elements == Elements::kReferences);
  for (const std::string settings : {R"({"to":"2025"})", R"({"fqcn":"a","conf":{"to":"2025"}})"}) {
    CHECK(Submitted(JsonTraversal(R"("step":[["E"]],"source":[["withStrategies",)" +
                                  JsonTyped("g:OptionsStrategy", settings) + "]]"))
              .text == "g.with('to', '2025').E()");
  }
  CHECK(!Submitted(Eval("g", 1, R"(,"evaluationTimeout":0)")).options.timeout);
  CHECK(Submitted(Eval("g", 1, R"(,"evaluationTimeout":9223372036854775807)")).options.timeout > 0);
  CHECK(Submitted(BinaryRequest("eval", {Text("gremlin"), Text("g.V(v)"), Text("bindings"),
                                         MapOf({Text("v"), kVertex})}))
            .options.parameters == Map{{"v", "object:7"}});
}

TEST_CASE("What a Gremlin request may not hold is refused by name") {
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"", "MIME type"},
      {"!application/vnd.gremlin-v2.0+json{}", "choose GraphBinary 1 or GraphSON 3"},
      {BinaryInject(Int(1)) + "x", "bytes follow"},
      {BinaryInject(Typed(0x03, BigEndian(-1))), "negative"},
      {BinaryRequest("eval", {kNull, Typed(0x09, BigEndian(INT32_MAX) + Int(1))}), "ends too soon"},
      {BinaryInject(Typed(0x00, "")), "type Custom"},
      {BinaryInject(Typed(0x03, BigEndian(INT32_MAX))), "ends too soon"},
      {BinaryInject(Text("\xc3")), "not UTF-8"},
      {BinaryInject("\x01\x02"), "flag"},
      {BinaryInject(Typed(0x25, Bare("x"))), "type ByteBuffer"},
      {BinaryInject(Typed(0x77, "")), "type 0x77"},
      {BinaryInject(Typed(0x04, BigEndian(INT64_MIN, 8))), "years 1 to 9999"},
      {BinaryInject(Typed(0x88, BigEndian(2023) + "\x02\x1d" + std::string(12, '\0'))),
       "not exist"},
      {BinaryInject(Typed(0x88, BigEndian(67'560) + "\x01\x01" + std::string(12, '\0'))), "9999"},
      {BinaryInject(Typed(0x23, Bare("\x01" + std::string(8, '\0')))), "64 bits"},
      {BinaryInject(Typed(0x1d, Bare("groovy") + Bare("it") + BigEndian(1))), "lambdas"},
      {BinaryInject(MapOf({Int(1), Int(2)})), "keys of a map must be text"},
      {BinaryTraversal(Parts(limits::kQuerySteps + 1, Step("identity"))), "at most 1000 steps"},
      {JsonInject(Repeated("[", limits::kQueryDepth) + Repeated("]", limits::kQueryDepth)),
       "64 deep"},
      {BinaryInject(kVertex), "inject() cannot take a vertex"},
      {BinaryInject(P("and", {Int(1)})), "joins predicates"},
      {BinaryInject(P("eq(1)).drop(", {})), "not the name"},
      {BinaryInject(Typed(0x20, Text("id).drop("))), "not the name"},
      {BinaryTraversal({Step("V().drop")}), "not the name"},
      {BinaryTraversal({}, {Step("tx", {Text("commit")})}), "transactions"},
      {BinaryTraversal({}, {Step("withStrategies", {Typed(0x29, Bare("a.Seed") + Counted({}))})}),
       "strategy 'Seed'"},
      {BinaryTraversal({}, {Step("withoutStrategies", {Typed(0x06, Bare("a.Count"))})}),
       "strategy 'Count'"},
      {BinaryTraversal({}, {Options({Int(1), Int(1)})}), "must be text"},
      {BinaryRequest("eval", {Text("gremlin"), Text("g")}, 1, "session"), "sessions"},
      {BinaryRequest("eval", {}, 1, "cypher"), "no processor 'cypher'"},
      {BinaryRequest("gather", {}), "no op 'gather'"},
      {BinaryRequest("bytecode", {Text("gremlin"), Text("g")}), "needs bytecode"},
      {BinaryRequest("eval", {}), "needs text"},
      {Eval("g") + "{}", "not JSON"},
      {Eval("g", 1, R"(,"session":"a")"), "sessions"},
      {Eval("g", 1, R"(,"colour":1)"), "argument 'colour'"},
      {Eval("g", 1, R"(,"batchSize":0)"), "integer from 1"},
      {Eval("g", 1, R"(,"evaluationTimeout":-1)"), "integer from 0"},
      {Eval("g", 1, R"(,"language":"cypher")"), "no language 'cypher'"},
      {Eval("g", 1, R"(,"aliases":{"g":"modern"})"), "no traversal source 'modern'"},
      {Eval("g", 1, R"(,"materializeProperties":"some")"), "'all' and 'tokens'"},
      {Eval("g", 1, R"(,"bindings":[])"), "must be a map"},
      {Eval("g", 1, R"(,"bindings":{"x":)" + JsonTyped("g:T", R"("id")") + "}"), "binding 'x'"},
      {R"(!application/vnd.gremlin-v3.0+json{"requestId":"7","args":{}})", "a UUID"},
      {JsonInject("1e999"), "too large for a double"},
      {JsonInject(JsonTyped("g:Int64", "1.5")), "needs an integer"},
      {JsonInject(JsonTyped("g:Map", "[1]")), "a value for each key"},
      {JsonInject(JsonTyped("g:P", "{}")), "needs 'predicate'"},
      {JsonInject(JsonTyped("gx:Duration", R"("PT1S")")), "type 'gx:Duration'"},
      {JsonInject(JsonTyped("g:Lambda", "{}")), "lambdas"},
      {JsonTraversal(R"("step":[[]])"), "a name for each step"},
      {JsonTraversal(R"("steps":[["V"]])"), "only 'source' and 'step'"},
  };
  for (const auto& [message, reason] : mistakes) {
    CAPTURE(Printable(message));
    CHECK_THROWS_WITH(Submitted(message), Contains(reason));
  }
}

TEST_CASE("The depth and the number of values in a Gremlin request are bounded") {
  const auto binary = [](const std::string& value) {
    return BinaryRequest("eval", {kNull, value});
  };
  const auto nested = [&](std::size_t depth) {
    return binary(Repeated(Typed(0x09, BigEndian(1)), depth) + kNull);
  };
  CHECK_NOTHROW(ReadRequest(nested(limits::kGremlinDepth)));
  CHECK_THROWS_WITH(ReadRequest(nested(limits::kGremlinDepth + 1)), Contains("100 deep"));
  CHECK_THROWS_WITH(ReadRequest(nested(1'000'000)), Contains("100 deep"));
  const auto json = [](std::size_t depth) {
    return Eval("g", 1, R"(,"bindings":{"x":)" + Repeated("[", depth) + Repeated("]", depth) + "}");
  };
  CHECK_NOTHROW(Submitted(json(limits::kValueDepth)));
  CHECK_THROWS_WITH(Submitted(json(limits::kValueDepth + 1)), Contains("64 deep"));
  CHECK_NOTHROW(ReadRequest(json(397)));
  CHECK_THROWS_WITH(ReadRequest(json(398)), Contains("400 deep"));

  const auto nulls = [&](std::size_t count) { return binary(ListOf(Parts(count - 2, kNull))); };
  CHECK_NOTHROW(ReadRequest(nulls(limits::kGremlinValues)));
  CHECK_THROWS_WITH(ReadRequest(nulls(limits::kGremlinValues + 1)), Contains("1,048,576 values"));
  CHECK_THROWS_WITH(ReadRequest(BinaryTraversal(Parts(limits::kGremlinValues, Step("")))),
                    Contains("1,048,576 values"));
  CHECK_THROWS_WITH(ReadRequest(JsonInject(Repeated("1,", limits::kGremlinValues) + "1")),
                    Contains("1,048,576 values"));
  CHECK_NOTHROW(ReadRequest(JsonInject(Repeated(JsonTyped("g:Int32", "1") + ",", 200'000) + "1")));
}

TEST_CASE("A Gremlin request that is cut short or mangled is only ever bad input", "[seeded]") {
  Parts binary;
  std::string json = "0";
  for (const Spelling& spelling : Spellings()) {
    binary.push_back(spelling.binary);
    json += "," + spelling.json;
  }
  const Parts whole{BinaryTraversal({Step("inject", binary)}, {Options({Text("a"), Int(1)})}),
                    JsonInject(json)};
  const auto is_refused = [](const std::string& message) {
    ReturnAddressOf(message).Write({});
    try {
      Submitted(message);
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kInput) throw;
      return true;
    }
    return false;
  };
  for (const std::string& message : whole) {
    REQUIRE(!is_refused(message));
    for (std::size_t size = 0; size < message.size(); ++size) {
      REQUIRE(is_refused(message.substr(0, size)));
    }
    CHECK(ReturnAddressOf(message.substr(0, 100)).id == Uuid(1));
  }
  ForEachSeed(10, [&](Random& random) {
    int refused = 0;
    for (int round = 0; round < 1000; ++round) {
      std::string message = Pick(random, whole);
      for (auto left = 1 + random.Below(3); left > 0; --left) {
        const std::size_t at = random.Below(message.size());
        if (random.Below(2) == 0) {
          message[at] = static_cast<char>(random.Below(256));
        } else {
          message.replace(at, random.Below(8), message.substr(random.Below(message.size()), 6));
        }
      }
      refused += is_refused(message) ? 1 : 0;
    }
    CHECK((refused > 500 && refused < 1000));
  });
}

TEST_CASE("Results are spelled with TinkerPop's own types") {
  const auto check = [](const Value& result, const ResultStyle& style, const std::string& binary,
                        const std::string& json) {
    const auto spelled = [&](const std::string& request) {
      std::string bytes;
      ReturnAddressOf(request).format->append_result(result, 3, style, bytes);
      return bytes;
    };
    CHECK(Printable(spelled(BinaryRequest("", {}))) == Printable(binary));
    CHECK(spelled(Eval("")) == "," + json);
  };
  const std::string one = JsonTyped("g:Int64", "1");
  check(Null{}, {.has_traversers = true}, Typed(0x21, BigEndian(3, 8) + kNull),
        JsonTyped("g:Traverser", R"({"bulk":)" + JsonTyped("g:Int64", "3") + R"(,"value":null})"));
  check(-HUGE_VAL, {}, Double(-HUGE_VAL), JsonTyped("g:Double", R"("-Infinity")"));
  check(Instant{-1}, {}, Typed(0x04, BigEndian(-1, 8)), JsonTyped("g:Date", "-1"));
  check(Instant{-1}, {.has_offset_times = true},
        Typed(0x88, BigEndian(1969) + "\x0c\x1f" + BigEndian(86'399'999'999'000, 8) + BigEndian(0)),
        JsonTyped("gx:OffsetDateTime", R"("1969-12-31T23:59:59.999999Z")"));
  check(MakeEntry(MakeToken("OUT"), MakeToken("id")), {},
        MapOf({Typed(0x18, Text("OUT")), Typed(0x20, Text("id"))}),
        JsonTyped("g:Map", "[" + JsonTyped("g:Direction", R"("OUT")") + "," +
                               JsonTyped("g:T", R"("id")") + "]"));
  check(MakeSet({std::int64_t{1}}), {}, Typed(0x0b, Counted({Long(1)})),
        JsonTyped("g:Set", "[" + one + "]"));
  check(
      MakeTree({{std::int64_t{1}, MakeTree({})}}), {},
      Typed(0x2b, BigEndian(1, 4) + Long(1) + BigEndian(0, 4)),
      JsonTyped("g:Tree", R"([{"key":)" + one + R"(,"value":)" + JsonTyped("g:Tree", "[]") + "}]"));
  check(MakePath({std::int64_t{1}}, {Value(List{"a"})}), {},
        Typed(0x0e, ListOf({Typed(0x0b, Counted({Text("a")}))}) + ListOf({Long(1)})),
        JsonTyped("g:Path", R"({"labels":)" +
                                JsonTyped("g:List", "[" + JsonTyped("g:Set", R"(["a"])") + "]") +
                                R"(,"objects":)" + JsonTyped("g:List", "[" + one + "]") + "}"));

  const Value object = MakeVertex(Label::kObject, "7", {{"n", std::int64_t{1}}});
  check(object, {.has_properties = false}, kVertex,
        JsonTyped("g:Vertex", R"({"id":"object:7","label":"object"})"));
  check(object, {},
        Typed(0x11, Text("object:7") + Bare("object") +
                        ListOf({Typed(
                            0x12, Text("object:7/n") + Bare("n") + Long(1) + kNull + ListOf({}))})),
        JsonTyped("g:Vertex",
                  R"({"id":"object:7","label":"object","properties":{"n":[)" +
                      JsonTyped("g:VertexProperty",
                                R"({"label":"n","id":"object:7/n","value":)" + one + "}") +
                      "]}}"));
  const std::string id = "visit:7/1970-01-01T00:00:00Z/gate";
  check(MakeEdge(object, {0}, MakeVertex(Label::kLocation, "gate"), 0), {},
        Typed(0x0d, Text(id) + Bare("visit") + Text("location:gate") + Bare("location") +
                        Text("object:7") + Bare("object") + kNull +
                        ListOf({Typed(0x0f, Bare("time") + Typed(0x04, BigEndian(0, 8)) + kNull)})),
        JsonTyped("g:Edge", R"({"id":")" + id +
                                R"(","label":"visit","inVLabel":"location","outVLabel":"object",)"
                                R"("inV":"location:gate","outV":"object:7","properties":{"time":)" +
                                JsonTyped("g:Property", R"({"key":"time","value":)" +
                                                            JsonTyped("g:Date", "0") + "}") +
                                "}}"));
}

TEST_CASE("Only drivers from 3.8 on get times with an offset") {
  using server::gremlin::ReadsOffsetTimes;
  CHECK(ReadsOffsetTimes("NotAvailable Gremlin-Python.3.8.0 3.11.2 Linux.6.1 x86_64"));
  CHECK(ReadsOffsetTimes("app Gremlin.Net.3.10.1 8.0 Unix.6.1 X64"));
  CHECK(!ReadsOffsetTimes("Gremlin-3.9 Gremlin-Javascript.3.7.4 v20.1.0 Linux.6.1 x64"));
  CHECK(!ReadsOffsetTimes("app Gremlin-Java.NotAvailable 17.0.1 Linux.6.1 amd64"));
  CHECK(!ReadsOffsetTimes(""));
}

TEST_CASE("No message to a Gremlin driver reaches 10 MiB") {
  for (const std::string& request : {BinaryRequest("", {}), Eval("")}) {
    std::vector<std::size_t> sizes;
    server::gremlin::ResultBatcher batcher(
        ReturnAddressOf(request), {}, 1000,
        [&](const std::string& it) { sizes.push_back(it.size()); });
    const auto add = [&](std::size_t bytes) {
      batcher.Add(Batch::OfValues(Column::Of(std::string(bytes, 'x'))));
    };
    for (int i = 0; i < 3; ++i) add(limits::kGremlinResultBytes - 10);
    sizes.push_back(batcher.Finish(Lines(100'000, "there is no object 'x'")).size());
    CHECK(sizes.size() == 3);
    CHECK(std::ranges::max(sizes) < (10 << 20));
    CHECK_THROWS_WITH(add(limits::kGremlinResultBytes), Contains("unfold()"));
  }
}

}  // namespace
}  // namespace pastdb::testing::spelled
