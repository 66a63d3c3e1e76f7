#include "cli/shell/completion.h"

#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using cli::shell::Complete;

TEST_CASE("Completion depends on the position in the query", "[shell]") {
  const auto [typed, candidates] = GENERATE(table<std::string, Lines>({
      {"", {"g."}},
      {"g.",
       {"E(", "V(", "addE(", "addV(", "call(", "during(", "inject(", "locations(", "mergeV(",
        "objects(", "only(", "union(", "with(", "withSideEffect(", "withStrategies("}},
      {"g.during('2024', null).with('partitions', 'KT').o", {"objects(", "only("}},
      {"g.V().ou", {"out()", "outE()", "outV()", "outliers("}},
      {"g.V() // g.\n  .ex", {"explain()"}},
      {"g.V().explain().", {}},
      {"g.V().b", {"barrier()", "both()", "bothE()", "bothV()", "box(", "bucket("}},
      {"g.V().order().by('key').by", {"by("}},
      {"g.V().repeat(out()).ti", {"times("}},
      {"g.V().out().ti", {}},
      {"g.V().wi", {}},
      {"g.V().call('similar').wi", {"with("}},
      {"g.V().similar(", {"distance: ", "minPlaces: ", "time: "}},
      {"g.V().similar(time: '1h', ", {"distance: ", "minPlaces: "}},
      {"g.V().similar(time: ", {}},
      {"g.V().call('clones', [", {"minDistance: ", "speed: "}},
      {"g.V().call(\"tra", {"trace\""}},
      {"g.V().clones().with('", {"minDistance'", "speed'"}},
      {"g.with('p", {"partitions'"}},
      {"g.during(", {"datetime(", "from: ", "null", "to: "}},
      {"g.V().has(", {"T.id", "T.label"}},
      {"g.V().has(T.", {"id", "label"}},
      {"g.V().has('a).', g", {"gt(", "gte("}},
      {"g.V().has('key', TextP.s", {"startingWith("}},
      {"g.V().has('key', gt(1).", {"and(", "or("}},
      {"g.V().has('key', not(eq(1).or(w", {"within(", "without("}},
      {"g.E().has('time', gt(d", {"datetime("}},
      {"g.V().not(__.in", {"in()", "inE()", "inV()", "index()", "inject(", "intersect("}},
      {"g.V().not(out().ex", {}},
      {"g.V().order().by(outE().cou", {"count()"}},
      {"g.V().order().by('key', ", {"asc", "desc"}},
      {"g.V('g.", {}},
      {"g.V('a'", {}},
      {"g.V() // .", {}},
      {")].(:,.", {}},
      {":", {":format", ":help", ":pager", ":quit", ":timezone", ":timing"}},
      {":pager o", {"off", "on"}},
      {":help simi", {"similar", "similarity"}},
  }));
  CAPTURE(typed);
  CHECK(Complete(typed, Space::kEarth).candidates == candidates);
}

TEST_CASE("Completion names the coordinates of a plane", "[shell]") {
  CHECK(Complete("g.V().near(", Space::kPlane).candidates == Lines{"distance: ", "x: ", "y: "});
}

}  // namespace
}  // namespace pastdb::testing
