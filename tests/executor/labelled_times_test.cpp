// A comparison with a labelled time narrows the read, and must give what the filter itself gives.

#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

TEST_CASE("A comparison with a labelled time is pushed into the read, and changes no answer") {
  const Loaded shoppers(io::workloads::Shoppers({100, 10, 70}));
  const std::string start = "E().as('s').values('time').as('t').dateAdd(DT.day, 9).as('u')";
  // not(not()) hides the filter from the planner.
  const auto check = [&](std::string_view source, std::string_view edges, std::string_view filter,
                         std::string_view ending) {
    const auto query = [&](std::string_view test) {
      return fmt::format("{}.{}.select('s').local({}.{}.{})", source, start, edges, test, ending);
    };
    const std::string pushed = query(filter);
    const std::string plain = query(fmt::format("not(not({}))", filter));
    CAPTURE(pushed);
    CHECK_THAT(AskJson(shoppers.database, pushed + ".explain()")[0], Contains("own window"));
    CHECK_THAT(AskJson(shoppers.database, plain + ".explain()")[0], !Contains("own window"));
    const Lines expected = AskJson(shoppers.database, plain);
    CHECK(!expected.empty());
    CHECK((AskJson(shoppers.database, pushed) == expected));
  };
  for (const char* source : {"g.with('partitions', 'KT')", "g.with('partitions', 'ST')",
                             "g.during('2024-01-05', null).only(outV().has('key', neq('1')))"}) {
    for (const char* filter :
         {"where(gt('s')).by('time')", "where(eq('s')).by('time')",
          "where(between('t', 'u')).by('time').by().by()",
          "where(lte('s').and(neq('t'))).by('time').by('time').by()",
          "where('s', gte('e')).by('time')", "where(values('time').where(lt('u')))"}) {
      check(source, "outV().outE().as('e')", filter, "id()");
      check(source, "inV().inE().as('e')", filter, "count()");
    }
    for (const char* ending :
         {"limit(1)", "range(1, 3)", "tail(2)", "order().by('time').limit(2)",
          "order().by('time', desc).limit(2)", "order().by('time').tail(1)", "values('time').max()",
          "values('time').min()", "outV().out().dedup()"}) {
      check(source, "bothV().bothE()", "where(lt('s')).by('time')", ending);
    }
  }
}

}  // namespace
}  // namespace pastdb::testing
