#include "parser/parser.h"

#include "model/limits.h"
#include "tests/support/testing.h"

namespace pastdb::parser {
namespace {

std::string Spelled(const Expression& expression);

std::string Spelled(const std::vector<Argument>& arguments) {
  std::string text;
  for (const Argument& argument : arguments) {
    text += (text.empty() ? "" : " ") + (argument.is_named ? argument.name + "=" : "") +
            Spelled(argument.value);
  }
  return text;
}

std::string Spelled(const Expression& expression) {
  if (expression.kind == Expression::Kind::kList) return "list<" + Spelled(expression.items) + ">";
  if (expression.kind == Expression::Kind::kMap) return "map<" + Spelled(expression.items) + ">";
  std::string text = ScalarText(expression.literal);
  for (const Call& call : expression.calls) {
    text += "/" + call.name + (call.has_brackets ? "<" + Spelled(call.arguments) + ">" : "");
  }
  return text;
}

std::string Repeated(std::string_view text, std::size_t times) {
  std::string all;
  while (times-- > 0) all += text;
  return all;
}

TEST_CASE("The parser reads traversals, predicates, maps and named arguments") {
  CHECK(Spelled(Parse("g.V().not(__.out().has('n', P.gt(1).and(lt(2.5))))")) ==
        "/g/V<>/not</__/out<>/has<n /P/gt<1>/and</lt<2.5>>>>");
  CHECK(Spelled(Parse(" g . a ( x : 'y' , [ ] , [:], ['k': [1, null], b: true] ) ; // done")) ==
        "/g/a<x=y list<> map<> map<k=list<1 null> b=true>>");
  CHECK(Spelled(Parse("g.a(nullable, trueish)\n  .b()")) == "/g/a</nullable /trueish>/b<>");
}

TEST_CASE("Literals keep their type and exact value") {
  CHECK(Parse("-9223372036854775808").literal == std::int64_t{INT64_MIN});
  CHECK(Parse("12L").literal == std::int64_t{12});
  CHECK(Parse("1e3").literal == 1000.0);
  CHECK(Parse("2d").literal == 2.0);
  CHECK(Parse(R"x("it's \"\\\n\u4eac\ud83d\ude00 // )")x").literal == "it's \"\\\n京😀 // )");
}

TEST_CASE("A syntax error gets a caret under its position") {
  CHECK_THROWS_WITH(Parse("g.V('京' 1)"), "expected ',' or ')'\n  g.V('京' 1)\n           ^");
  CHECK_THROWS_WITH(Parse("g.V()\n.limit(7h)\n.a()"),
                    Contains("'7h'") && EndsWith("\n  .limit(7h)\n         ^^"));
  CHECK_THROWS_WITH(Parse("g.V('a"), Contains("quote is not closed"));
  CHECK_THROWS_WITH(Parse("g.V()."), Contains("expected a step"));
  CHECK_THROWS_WITH(Parse("g.V(1,)"), Contains("expected a value"));
  CHECK_THROWS_WITH(Parse("g.V(007)"), Contains("write '007'"));
  CHECK_THROWS_WITH(Parse("g.V(9223372036854775808)"), Contains("64 bits"));
  CHECK_THROWS_WITH(Parse("g.V([a: 1, 2])"), Contains("part list and part map"));
  CHECK_THROWS_WITH(Parse(R"(g.V('\ud83d'))"), Contains("hex digits"));
  CHECK_THROWS_WITH(Parse("g.V('\xff')"), Contains("UTF-8"));
  CHECK_THROWS_WITH(Parse("g.V(\x1b)"), Contains("\\u001b"));
  CHECK_THROWS_WITH(Parse(" "), Contains("empty"));
}

TEST_CASE("The parser enforces the query limits") {
  const auto nested = [](std::size_t depth) {
    return Repeated("a(", depth) + Repeated(")", depth);
  };
  CHECK_NOTHROW(Parse(nested(limits::kQueryDepth)));
  CHECK_THROWS_WITH(Parse(nested(limits::kQueryDepth + 1)), Contains("nest"));
  CHECK_THROWS_WITH(Parse(Repeated("[", 500'000)), Contains("nest"));
  CHECK_NOTHROW(Parse("g" + Repeated(".a()", limits::kQuerySteps)));
  CHECK_THROWS_WITH(Parse("g" + Repeated(".a()", limits::kQuerySteps + 1)), Contains("steps"));
  CHECK_NOTHROW(Parse("g" + Repeated(" ", limits::kQueryBytes - 1)));
  CHECK_THROWS_WITH(Parse("g" + Repeated(" ", limits::kQueryBytes)), Contains("at most 1 MiB"));
}

}  // namespace
}  // namespace pastdb::parser
