#include "model/elements.h"
#include "model/json.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

TEST_CASE("A set prints as a list and a tree as maps, as in the plan of a query") {
  CHECK(CellText(MakeSet({"b", true})) == R"(["b",true])");
  CHECK(CellText(MakeTree({{"a", MakeTree({})}})) == R"({"a":{}})");
}

}  // namespace
}  // namespace pastdb::testing
