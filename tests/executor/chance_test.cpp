// The steps that choose by chance. Each bound is at least seven standard deviations wide.

#include <cmath>

#include "executor/executor.h"
#include "planner/statement.h"
#include "storage/snapshots/statistics.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

double NumberFrom(const Loaded& loaded, const std::string& query) {
  return static_cast<double>(Ask(loaded.database, query).at(0).AsNumber());
}

TEST_CASE("Each traverser takes its own chance, in proportion to its weight") {
  const Loaded shoppers(io::workloads::Shoppers({100, 10, 70}));
  const double edges = NumberFrom(shoppers, "g.E().count()");
  REQUIRE(edges > 400);
  const auto check_mean = [&](const std::string& steps, double mean, double deviation) {
    // These traversers are all equal, so the planner would like to merge them.
    const std::string query = "g.E().V('object:1').lastSeen()." + steps + ".mean()";
    CAPTURE(query);
    CHECK(std::abs(NumberFrom(shoppers, query) - mean) < 7 * deviation / std::sqrt(edges));
  };
  check_mean("choose(coin(0.2), constant(1), constant(0))", 0.2, 0.4);
  check_mean("local(constant([0, 1]).unfold().sample(1))", 0.5, 0.5);
  check_mean("local(constant([1, 9]).unfold().sample(1).by())", 8.2, 2.4);
  check_mean("constant([0, 0, 1]).sample(local, 2).sum(local)", 2.0 / 3, 0.48);
}

TEST_CASE("A draw does not favour the traversers of small morsels") {
  const Loaded shoppers(io::workloads::Shoppers({100, 10, 70}));
  const std::string lopsided =
      "g.objects().choose(has('key', '1'), constant([1]).repeat(combine(identity())).times(10)"
      ".unfold(), constant(0))";
  const auto snapshot = shoppers.database.store().Current();
  for (const std::string draw : {".sample(1)", ".order().by(shuffle).limit(1)"}) {
    const planner::Plan plan =
        planner::Statement(lopsided + draw).MakePlan({}, storage::Statistics(*snapshot), {}, 8);
    REQUIRE(plan.scatter.morsels == 8);
    std::uint64_t ones = 0;
    for (int run = 0; run < 50; ++run) {
      executor::Execute(plan, *snapshot, {}, [&](const Batch& batch) {
        REQUIRE(batch.size() == 1);
        ones += batch.values().word(0);
      });
    }
    CAPTURE(draw);
    CHECK(ones > 25);  // 46 are expected, and 6 if each morsel had the same chance.
  }
}

TEST_CASE("A sample needs memory for itself alone, and spills when it is large") {
  Loaded plates(io::workloads::Plates({2000, 600, 4}));
  const QueryOptions little{.memory_bytes = 4 << 20};
  const auto& spilled = plates.database.query_resources().spill.written_bytes;
  const std::string edges = "g.with('partitions', 'KT+ST').E()";
  CHECK(Ask(plates.database, edges + ".sample(10)", little).size() == 10);
  CHECK(spilled == 0);
  CHECK((Ask(plates.database, edges + ".sample(100000000).values('time')", little) ==
         Ask(plates.database, edges + ".values('time')")));
  CHECK(spilled > 0);
}

}  // namespace
}  // namespace pastdb::testing
