#include <algorithm>
#include <filesystem>

#include "cli/shell/help.h"
#include "cli/shell/history_file.h"
#include "model/limits.h"
#include "tests/support/program.h"
#include "tests/support/served.h"
#include "tests/support/terminal_program.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPrompt = "pastdb> ";
constexpr std::string_view kContinuation = "   ...> ";
constexpr std::string_view kMore = "-- More";
const std::string kControlC = "\x03";
const std::string kControlD = "\x04";
const std::string kUp = "\x1b[A";
const std::string kEndlessRows = "g.V().both().both().both()";
const std::string kEndlessAndSilent = kEndlessRows + ".both().discard()";

// 4,003 edges of 103 objects, and a home folder.
struct World {
  World() {
    std::string rows =
        "object,time,location\n"
        "東京,2024-01-01,gate\n"
        "ab,2024-01-02,gate\n"
        "\x1b[31mred,2024-01-03,gate\n";
    for (int i = 0; i < 4000; ++i)
      rows += fmt::format("car{:02},2024-03-{:02},cam{}\n", i % 100, 1 + (i % 28), i % 3);
    WriteFile(scratch / "visits.csv", rows);
    REQUIRE(Run(scratch.path(), {"import", "db", "visits.csv"}).status == 0);
    fs::create_directory(scratch / "bin");
  }

  std::string history() const { return scratch / ".local/state/pastdb/history"; }

  void Install(const std::string& program, const std::string& script) const {
    WriteFile(scratch / ("bin/" + program), "#!/bin/sh\nPATH=/usr/bin:/bin\n" + script + "\n");
    fs::permissions(scratch / ("bin/" + program), fs::perms::owner_all);
  }

  Outcome RunScript(std::string_view script, const Lines& options = {}) const {
    Lines arguments{"shell", database};
    arguments.insert(arguments.end(), options.begin(), options.end());
    Program shell(scratch.path(), arguments);
    shell.Send(script);
    return shell.Wait();
  }

  ScratchFolder scratch;
  std::string database = scratch / "db";
};

Lines Both(Lines first, const Lines& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// A shell at its first prompt, in the C locale, with only the programs that the test has installed.
struct Shell : TerminalProgram {
  explicit Shell(const World& world, const Lines& environment = {}, const Lines& options = {})
      : TerminalProgram(Both({"shell", world.database}, options),
                        Both(environment, {"HOME=" + world.scratch.path().native(), "TERM=xterm",
                                           "LANG=C", "PATH=" + world.scratch / "bin"})),
        greeting(Await(kPrompt)) {}

  // Returns the output after the input line, up to the next prompt.
  std::string Enter(const std::string& keys) {
    Start(keys);
    const std::string answer = Await(kPrompt);
    return answer.substr(0, answer.size() - kPrompt.size());
  }

  void Start(const std::string& keys) {
    Type(keys + "\r");
    Await("\n");
  }

  std::string greeting;
};

void CheckQueriesAndErrors(const World& world) {
  Shell shell(world, {}, {"--param", "plate=東京"});
  CHECK_THAT(shell.Enter("g.E().count()"), Matches("4003\n1 row in [0-9.]+ m?s\n"));
  CHECK(shell.Enter(":timing off") == "Timing is off.\n");
  CHECK(shell.Enter(":timezone Asia/Tokyo") == "Times are shown in Asia/Tokyo.\n");
  CHECK_THAT(shell.Enter("g.inject(datetime('2024'))"), Contains("2024-01-01T09:00:00+09:00\n"));
  shell.Enter(":timezone UTC");
  CHECK(shell.Enter("g.objects('東京', 'ab').outE()") ==
        "object  time                  location\n"
        "------  --------------------  --------\n"
        "東京    2024-01-01T00:00:00Z  gate\n"
        "ab      2024-01-02T00:00:00Z  gate\n"
        "2 rows\n");
  CHECK_THAT(shell.Enter("g.E().cuont()"), Contains("error: ") && Contains("mean 'count'?"));
  CHECK(shell.Enter("g.objects('x')") == "notice: there is no object 'x'\n0 rows\n");
  CHECK_THAT(shell.Enter("g.E().outV().groupCount().limit(0).explain()"),
             Contains("Partitions") && !Contains("\n1 row"));
  CHECK_THAT(shell.Enter("g.E().inV().groupCount()"), EndsWith("\n4 rows\n"));
  CHECK(shell.Enter(":format jsonl") == "The format is jsonl.\n");
  CHECK(shell.Enter("g.objects(plate)") == "\"東京\"\n1 row\n");
  shell.Type(":quit\r");
  CHECK(shell.Wait() == 0);
}

void CheckCancelling(const World& world) {
  Shell shell(world);
  for (int round = 0; round < 3; ++round) {
    shell.Start(kEndlessAndSilent);
    shell.Type(kControlC);
    CHECK_THAT(shell.Await(kPrompt), Contains("cancelled after") && !Contains("error"));
    CHECK_THAT(shell.Enter("g.E().count()"), StartsWith("4003\n"));
  }
  shell.Enter(":pager off");
  shell.Start(kEndlessRows);
  shell.Await("cam");
  shell.Type(kControlC);
  shell.Await("cancelled after");
  shell.Await(kPrompt);
  shell.Type(kControlD);
  CHECK(shell.Wait() == 0);
}

void CheckLeavingThePager(const World& world) {
  world.Install("three", "head -n 3 | sed 's/^/paged /'");
  Shell shell(world, {"PAGER=three"});
  CHECK_THAT(shell.Enter(kEndlessRows), Matches("(paged .*\n){3}cancelled after .*\n"));
  CHECK_THAT(shell.Enter("g.E().count()"), StartsWith("4003\n"));
}

void CheckScripts(const World& world) {
  const Outcome good = world.RunScript(
      "// A comment's quote\n\ng.E().\ncount()\r\n"
      "g.objects(\n  plate)\n  // between\n  .out()\n"
      ":format csv\ng.objects('ab');\n:quit\ng.nothing()\n",
      {"--param", "plate=ab", "--format", "jsonl"});
  CHECK(good.status == 0);
  CHECK(good.out == "4003\n\"gate\"\nvalue\nab\n");
  CHECK(good.err.empty());

  const Outcome bad = world.RunScript(
      "g.E(]\n:tming\n" + kEndlessAndSilent + "\ng.E().count()\ng.E(", {"--timeout", "2s"});
  CHECK(bad.status == 1);
  CHECK(bad.out == "4003\n");
  CHECK_THAT(bad.err, Contains("line 1: expected") && Contains("line 2: there is no command") &&
                          Contains("line 3: the query ran past") && Contains("line 5: ") &&
                          Contains("4 statements failed"));
}

TEST_CASE("The shell answers queries, and survives errors", "[shell]") {
  CheckQueriesAndErrors(World());
}

TEST_CASE("Ctrl-C cancels the query and keeps the shell", "[shell]") { CheckCancelling(World()); }

TEST_CASE("Leaving the pager ends the query", "[shell]") { CheckLeavingThePager(World()); }

TEST_CASE("Without a terminal the shell runs a script", "[shell]") { CheckScripts(World()); }

TEST_CASE("The shell does the same on a server", "[shell]") {
  World world;
  const Served served(world.scratch.path());
  world.database = served.address();
  CheckQueriesAndErrors(world);
  CheckCancelling(world);
  CheckLeavingThePager(world);
  CheckScripts(world);
}

TEST_CASE("The shell survives a server restart, and reconnects", "[shell]") {
  World world;
  Served served(world.scratch.path());
  world.database = served.address();
  Shell shell(world);
  shell.Start(kEndlessRows);
  shell.Await(kMore);
  served.Kill();
  shell.Type("q");
  shell.Await(kPrompt);
  served.Start();
  CHECK_THAT(shell.Enter("g.E().count()"), StartsWith("4003\n"));
}

TEST_CASE("A script's line that is too long is one failure", "[shell]") {
  const Outcome outcome =
      World().RunScript("g.V('" + std::string(3 * limits::kQueryBytes, 'x') + "')\ng.E().count()");
  CHECK(outcome.out == "4003\n");
  CHECK_THAT(outcome.err, Contains("a query is at most") && Contains("1 statement failed"));
}

TEST_CASE("The shell keeps to its memory limit", "[shell]") {
  const World world;
  Shell shell(world, {}, {"--memory-limit", "1MiB", "--spill-limit", "1MiB"});
  CHECK_THAT(shell.Enter(kEndlessRows + ".order()"), Contains("memory limit"));
}

TEST_CASE("Users' text cannot send control sequences to the terminal", "[shell]") {
  const World world;
  Shell shell(world);
  for (const std::string format : {"table", "csv", "jsonl", "geojson"}) {
    shell.Enter(":format " + format);
    CHECK_THAT(shell.Enter("g.locations('gate').in()"),
               Contains("\\u001b[31mred") && !Contains("\x1b"));
  }
  // Ctrl-V takes the next key as it is.
  for (const std::string command : {":help ", ":format ", ":"})
    CHECK_THAT(shell.Enter(command + "\x16\x1b[31m"), Contains("\\u001b[31m") && !Contains("\x1b"));
  CHECK_THAT(shell.Enter("g.objects('a\xff')"), Contains("no object 'a\uFFFD'"));
}

TEST_CASE("A query may take several lines", "[shell]") {
  const World world;
  Shell shell(world);
  for (const std::string line : {"g.objects('ab', // )", "'(", "').", "out()."}) {
    shell.Type(line + "\r");
    shell.Await(kContinuation);
  }
  CHECK_THAT(shell.Enter("count()"), StartsWith("1\nnotice: there is no object '(\\n'"));
  CHECK_THAT(shell.Enter("g.E())"), Contains("error: "));

  SECTION("pasted, with dots and tabs in front") {
    shell.Type("g.objects('ab')\r\t.out()\r  // where\r  .values('key')\rg.E().count()\r");
    CHECK_THAT(shell.Await("4003\n"), Contains("\ngate\n1 row") && !Contains("error"));
  }
  SECTION("dropped by Ctrl-C") {
    shell.Type("g.objects(\r");
    shell.Await(kContinuation);
    shell.Type("'half");
    shell.Await("'half");
    shell.Type(kControlC);
    shell.Await(kPrompt);
    CHECK_THAT(shell.Enter("g.E().count()"), StartsWith("4003\n"));
  }
  SECTION("cut short by Ctrl-D") {
    shell.Type("g.objects('ab'\r");
    shell.Await(kContinuation);
    shell.Type(kControlD);
    CHECK_THAT(shell.Await(kPrompt), Contains("expected ',' or ')'"));
  }
}

TEST_CASE("History is private, and comes back whole in a later shell", "[shell]") {
  const World world;
  {
    Shell first(world);
    first.Type("g.objects('東京', 'a\\\\n').\rout()\r");
    first.Await("1 row");
  }
  CHECK(fs::status(world.history()).permissions() ==
        (fs::perms::owner_read | fs::perms::owner_write));
  Shell second(world);
  second.Type(kUp + "\r");
  CHECK_THAT(second.Await("1 row"), Contains("gate\nnotice: there is no object 'a\\n'"));
  CHECK(ReadFile(world.history()) == "g.objects('東京', 'a\\\\\\\\n').\\nout()\n");
}

TEST_CASE("History is trimmed, made private, and optional", "[shell]") {
  const World world;
  const std::string path = world.scratch / "state/pastdb/history";
  fs::create_directories(world.scratch / "state/pastdb");
  std::string kept;
  for (std::size_t i = 0; i < cli::shell::kHistoryEntries; ++i) kept += fmt::format("g.V({})\n", i);
  WriteFile(path, "g.V('oldest')\n" + kept);
  fs::permissions(path, fs::perms::all);
  Shell(world, {"XDG_STATE_HOME=" + world.scratch / "state"}).Enter(":timing");
  CHECK((ReadFile(path) == kept + ":timing\n"));
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));

  Shell homeless(world, {"XDG_STATE_HOME=" + world.scratch / "visits.csv"});
  CHECK_THAT(homeless.greeting, Contains("history is not kept"));
  CHECK_THAT(homeless.Enter("g.E().count()"), StartsWith("4003\n"));
  CHECK_THAT(homeless.Enter(kUp), StartsWith("4003\n"));
}

TEST_CASE("Tab completes, and lists what it cannot choose between", "[shell]") {
  const World world;
  Shell shell(world);
  CHECK_THAT(shell.Enter("g.ob\t'東京').ded\t.cou\t"), StartsWith("1\n"));
  shell.Type("g.objects('ab').simi\t");
  shell.Await("similar(     similarity(\n");
  shell.Await(kPrompt);
  CHECK_THAT(shell.Enter("i\t'東京', t\t'2d')"), StartsWith("1\n"));
  CHECK(shell.Enter(":fo\t c\t") == "The format is csv.\n");
  shell.Type("g.E().\r");
  shell.Await(kContinuation);
  CHECK_THAT(shell.Enter("cou\t"), StartsWith("value\n4003\n"));
}

TEST_CASE("Help has an example of each step, and suggests near misses", "[shell]") {
  const World world;
  Shell shell(world);
  const std::string overview = shell.Enter(":help");
  CHECK(std::ranges::count(overview, '\n') < 24);
  const std::string steps = shell.Enter(":help steps");
  CHECK(std::ranges::count(steps, '\n') < 24);
  for (const std::string& topic : cli::shell::HelpTopics()) {
    CHECK_THAT(overview + steps, Contains(topic));
    CHECK_THAT(shell.Enter(":help " + topic),
               StartsWith(topic) && Contains(topic[0] == ':' ? "  " : "Example: g."));
  }
  CHECK(shell.Enter(":help limit()") ==
        "limit(n)\nlimit(local, n)\n  The first n. -1 is no limit.\n  Example: "
        "g.objects().limit(10)\n");
  CHECK_THAT(shell.Enter(":help simlar"), Contains("did you mean 'similar'?"));
  CHECK_THAT(shell.Enter(":hlep"), Contains("did you mean ':help'?"));
  CHECK_THAT(shell.Enter(":format xml"), Contains("there are 'table', 'csv'"));
}

TEST_CASE("Only what outgrows the screen goes to less", "[shell]") {
  const World world;
  world.Install("less", "echo \"less $LESSCHARSET got $(wc -l)\"");
  Shell shell(world);
  shell.Enter(":timing off");
  CHECK(shell.Enter("g.objects()") == "less utf-8 got 103\n103 rows\n");
  CHECK_THAT(shell.Enter("g.objects().limit(22)"), Contains("car") && !Contains("less"));
  CHECK(shell.Enter("g.objects().limit(23)") == "less utf-8 got 23\n23 rows\n");
  shell.Resize(200, 80);
  CHECK_THAT(shell.Enter("g.objects()"), Contains("car99") && !Contains("less"));
  shell.Resize(24, 80);
  shell.Enter(":pager off");
  CHECK_THAT(shell.Enter("g.objects()"), Contains("car99") && !Contains("less"));
}

TEST_CASE("Without a pager program, the shell stops after each screen", "[shell]") {
  const World world;
  Shell shell(world, GENERATE(Lines{}, Lines{"PAGER=missing -x"}));
  shell.Start(kEndlessRows);
  CHECK(std::ranges::count(shell.Await(kMore), '\n') == 22);
  shell.Type("\r");
  CHECK(std::ranges::count(shell.Await(kMore), '\n') == 1);
  shell.Type(" ");
  CHECK(std::ranges::count(shell.Await(kMore), '\n') == 22);
  shell.Type(GENERATE(as<std::string>(), "q", kControlC));
  CHECK_THAT(shell.Await(kPrompt), Contains("cancelled after"));
  CHECK_THAT(shell.Enter("g.E().count()"), StartsWith("4003\n"));
}

TEST_CASE("The shell waits for a pager that survives Ctrl-C", "[shell]") {
  const World world;
  world.Install("stubborn", "trap '' INT; echo paging; read key </dev/tty; echo \"read $key\"");
  Shell shell(world, {"PAGER=stubborn"});
  shell.Start(kEndlessRows);
  shell.Await("paging\n");
  shell.Type(kControlC);
  shell.Await("^C");
  shell.Type("q\r");
  CHECK_THAT(shell.Await(kPrompt), Contains("read q\n") && Contains("cancelled after"));
}

TEST_CASE("A pager that cannot be run is reported", "[shell]") {
  const World world;
  CHECK_THAT(Shell(world, {"PAGER=A=1 missing"}).Enter("g.objects()"), Contains("check PAGER"));
}

}  // namespace
}  // namespace pastdb::testing
