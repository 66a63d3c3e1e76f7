#include "cluster/rounds/messages.h"
#include "planner/plan/operators.h"
#include "storage/base/serial.h"
#include "tests/format/protoc.h"

namespace pastdb::testing {
namespace {

using storage::Deserialise;
using storage::Serialise;

template <typename T>
void CheckAgainstProtoc(const T& data, const std::string& message, const std::string& text) {
  const std::string bytes = Protoc("--encode=pastdb." + message, text);
  CHECK(Serialise(data) == bytes);
  CHECK(Serialise(Deserialise<T>(bytes)) == bytes);
}

TEST_CASE("A struct has the bytes that protoc gives its message", "[schema]") {
  const std::string long_text(20'000, 'x');
  CheckAgainstProtoc(
      cluster::Layout{{{2, {long_text, true}}}, 4, {-2, {2, 300}, {}, {}}, {}, ~0ULL},
      "cluster.Layout", "members {key: 2 value {address: '" + long_text + R"('
      is_lost: true}} shards_epoch: 4 placement {copies: -2 ring: [2, 300] slots: '\0'}
      move: 18446744073709551615)");
  CheckAgainstProtoc(
      Value(Map{{"", List{Null(), 0.5, Instant{-1}}}, {false, Compound{Type::kPath, {Value()}}}}),
      "storage.Value", R"(map {
      entries {key {text: ''} value {list {items [{null {}}, {real: 0.5}, {time {micros: -1}}]}}}
      entries {key {boolean: false} value {compound {type: TYPE_PATH parts {absent {}}}}}})");
}

TEST_CASE("An older reader skips an added field, and a newer one gives it its default",
          "[schema]") {
  struct Older {
    std::string name;
  };
  struct Newer {
    std::string name;
    int number = 7;
    double share = 0.5;
    std::vector<Older> others;
  };
  const std::string added = Serialise(std::vector<Newer>{{"a", 0, 1, {{"b"}}}, {"c"}});
  const auto older = Deserialise<std::vector<Older>>(added);
  REQUIRE(older.size() == 2);
  CHECK(older[1].name == "c");
  CHECK(Deserialise<std::vector<Newer>>(added).at(0).number == 0);
  const Newer newer = Deserialise<std::vector<Newer>>(Serialise(older)).at(0);
  CHECK((newer.name == "a" && newer.number == 7 && newer.share == 0.5 && newer.others.empty()));
}

TEST_CASE("An unknown request, operator or option is named as a later release's", "[schema]") {
  storage::MessageWriter later;
  later.PutBytes(900, "");
  const std::string unknown = later.Take();
  const auto refusal = Contains("(number 900) that a later release has written; upgrade");
  CHECK_THROWS_WITH(Deserialise<cluster::Request>(unknown), refusal);
  CHECK_THROWS_WITH(Deserialise<planner::Operator>(unknown), refusal);
  CHECK_THROWS_WITH(Deserialise<planner::Total>(Serialise(900U)), refusal);
}

TEST_CASE("A message that is cut off or of another type is damage", "[schema]") {
  const std::string bytes = Serialise(cluster::Member{"an address"});
  CHECK_THROWS_WITH(Deserialise<cluster::Member>(bytes.substr(0, 5)), Contains("is malformed"));
  CHECK_THROWS_WITH(Deserialise<cluster::Head>(bytes), Contains("has the wrong type"));
}

}  // namespace
}  // namespace pastdb::testing
