#include "tests/support/program.h"

#include <chrono>
#include <filesystem>
#include <thread>

#include "cli/terminal.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

namespace fs = std::filesystem;

template <typename Condition>
void WaitUntil(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(5);
  while (!condition()) {
    REQUIRE(std::chrono::steady_clock::now() < deadline);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
}

std::string Answer(const ScratchFolder& scratch, const std::string& database,
                   const std::string& query) {
  const Outcome outcome = Run(scratch.path(), {"query", database, query});
  return outcome.status == 0 ? outcome.out : outcome.err;
}

TEST_CASE("An import that is killed at any point can be run again", "[seeded]") {
  const ScratchFolder scratch;
  REQUIRE(Run(scratch.path(), {"generate", "plates", ".", "--objects", "1000"}).status == 0);
  const Lines import{"import", "db", "events.csv", "--locations", "locations.csv", "--tru", "1h"};
  const cli::Stopwatch stopwatch;
  REQUIRE(Run(scratch.path(), import).status == 0);
  const double seconds = stopwatch.seconds();
  const std::string query = "g.locations().in().groupCount()";
  const std::string whole = Answer(scratch, "db", query);

  ForEachSeed(10, [&](Random& random) {
    fs::remove_all(scratch / "db");
    for (int kills = 0; kills < 2; ++kills) {
      Program importing(scratch.path(), import);
      std::this_thread::sleep_for(std::chrono::duration<double>(random.Uniform(0, seconds)));
      importing.Kill();
    }
    const Outcome again = Run(scratch.path(), import);
    CAPTURE(again.err);
    REQUIRE(again.status == 0);
    REQUIRE((Answer(scratch, "db", query) == whole));
  });
}

TEST_CASE("A pipe's rows are stored as they come") {
  const ScratchFolder scratch;
  Program importing(scratch.path(), {"import", "db", "-"});
  importing.Send("object,time,location,n\na,1700000000,gate,1\nb,1700000001,gate,2\nc,17000");
  // A copy of the folder is what a crash would leave.
  WaitUntil([&] {
    std::error_code changing;
    fs::remove_all(scratch / "copy");
    fs::copy(scratch / "db", scratch / "copy", fs::copy_options::recursive, changing);
    return Answer(scratch, "copy", "g.E().count()") == "2\n";
  });
  CHECK_THAT(Answer(scratch, "db", "g.E()"), Contains("open in another process"));

  importing.Send("00002,gate,many\nd,never,gate,4\n");
  const Outcome outcome = importing.Wait();
  CHECK(outcome.status == 1);
  CHECK_THAT(outcome.err, Contains("standard input, line 5, column 'time'") && Contains("3 rows"));
  CHECK(Answer(scratch, "db", "g.locations().inE().values('n')") == "1\n2\nmany\n");
}

TEST_CASE("A pipe that never pauses is still stored") {
  const ScratchFolder scratch;
  Program importing(scratch.path(), {"import", "db", "-"});
  importing.Send("object,time,location\n");
  int rows = 0;
  // Far fewer than would fill a sample.
  while (rows < 2500 && !fs::exists(scratch / "db")) {
    importing.Send(fmt::format("a,{},g\n", 1'700'000'000 + rows++));
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  CHECK(rows < 2500);
  CHECK(importing.Wait().status == 0);
  CHECK(Answer(scratch, "db", "g.E().count()") == fmt::format("{}\n", rows));
}

TEST_CASE("query --file answers each line as it comes") {
  const ScratchFolder scratch;
  WriteFile(scratch / "events.csv", "object,time,location\na,1700000000,gate\n");
  REQUIRE(Run(scratch.path(), {"import", "db", "events.csv"}).status == 0);
  Program asking(scratch.path(), {"query", "db", "--file", "-"});
  asking.Send("// a comment\n\ng.objects()\r\n");
  WaitUntil([&] { return asking.OutputSoFar() == "a\n"; });
  asking.Send("g.locations()");
  CHECK(asking.Wait().out == "a\ngate\n");
}

TEST_CASE("The demo ends with the four answers and a plan") {
  const ScratchFolder scratch;
  const Outcome demo = Run(scratch.path(), {"demo", "city"});
  CHECK(demo.status == 0);
  CHECK_THAT(demo.out, Contains("was first seen at cam-") && Contains("together 560 times") &&
                           Contains("drive in convoy") &&
                           Contains("= IH-2038O, RD-1019H, ZK-3057V kept together") &&
                           Contains("3 plates are each on two cars") &&
                           Contains("Partitions KT+ST"));
  CHECK(Answer(scratch, "city", "g.objects().count()") == "5000\n");
  CHECK_THAT(Run(scratch.path(), {"demo", "city"}).err, Contains("already holds data"));
}

TEST_CASE("Every command has help with an example") {
  for (const std::string command : {"demo", "import", "query", "status", "generate"}) {
    const Outcome help = Run("/", {command, "--help"});
    CHECK(help.status == 0);
    CHECK(Run("/", {"help", command}).out == help.out);
    CHECK_THAT(help.out, Contains("Example") && Contains("  pastdb " + command + " "));
  }
}

TEST_CASE("A suggested command keeps a key as text") {
  CHECK(cli::ShellQuoted(cli::GremlinQuoted("a'$(b)`\"\\")) == R"x("'a\\'\$(b)\`\"\\\\'")x");
  CHECK(cli::ShellQuoted("it's!") == R"('it'\''s!')");
}

}  // namespace
}  // namespace pastdb::testing
