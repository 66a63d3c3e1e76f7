// Runs tests/scripts through the real program, once for each mode.

#include <filesystem>

#include <absl/strings/str_replace.h>

#include "tests/support/clustered.h"
#include "tests/support/script.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

struct Mode {
  std::string partitions;
  Lines import_options;
  std::size_t nodes = 0;  // Of a server or a cluster.
};

// Splits at spaces, except inside double quotes.
Lines Words(std::string_view text) {
  Lines words(1);
  bool quoted = false;
  for (const char c : text) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == ' ' && !quoted) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  return words;
}

Lines ArgumentsOf(const Block& block, const Mode& mode) {
  std::string text = block.head.substr(2);
  if (block.head[0] == '>') {
    if (!mode.partitions.empty() && text.starts_with("g."))
      text.insert(1, ".with('partitions', '" + mode.partitions + "')");
    return {"query", "db", text, "--format", "jsonl"};
  }
  REQUIRE(block.head[0] == '$');
  Lines words = Words(text);
  if (text.starts_with("import db "))
    words.insert(words.end(), mode.import_options.begin(), mode.import_options.end());
  return words;
}

void RunScripts(const Mode& mode) {
  std::size_t commands = 0;
  for (const auto& script : Scripts()) {
    const ScratchFolder scratch;
    std::optional<Served> server;
    std::optional<Clustered> cluster;
    std::string address = "db";
    const auto blocks = ReadScript(script.path());
    const bool is_plane = std::ranges::any_of(blocks, [](const Block& block) {
      return block.head.starts_with("$ import db ") && block.head.ends_with("--space plane") &&
             block.status == 0;
    });
    const Lines space = is_plane ? Lines{"--space", "plane"} : Lines();
    if (mode.nodes == 1) address = server.emplace(scratch.path(), space).address();
    if (mode.nodes > 1) address = cluster.emplace(mode.nodes, space).address();
    for (const Block& block : blocks) {
      if (block.head[0] == '@') {
        WriteFile(scratch / block.head.substr(2), block.body);
        continue;
      }
      Lines arguments = ArgumentsOf(block, mode);
      if (arguments.size() > 1 && arguments[1] == "db") arguments[1] = address;
      Outcome outcome = Run(scratch.path(), arguments);
      absl::StrReplaceAll({{'"' + address + '"', "db"}}, &outcome.err);
      INFO(script.path().filename().native() << ": " << block.head << "\n" << outcome.err);
      CHECK(outcome.status == block.status);
      CHECK(outcome.out == block.body);
      for (const std::string& message : block.messages) CHECK_THAT(outcome.err, Contains(message));
      ++commands;
    }
  }
  CHECK(commands > 100);
}

TEST_CASE("Scripts pass with the plans that the cost model picks") { RunScripts({}); }

TEST_CASE("Scripts pass through a server") { RunScripts({.nodes = 1}); }

TEST_CASE("Scripts pass on a cluster", "[cluster]") { RunScripts({.nodes = 3}); }

TEST_CASE("Scripts pass under KT, with Snappy and short TRUs") {
  RunScripts({"KT", {"--compression", "snappy", "--tru", "1h"}});
}

TEST_CASE("Scripts pass under ST, with small regions") {
  RunScripts({"ST", {"--region", "625m", "--compression", "none"}});
}

TEST_CASE("Scripts pass under KT+ST, with huge regions") {
  RunScripts({"KT+ST", {"--region", "1000km"}});
}

}  // namespace
}  // namespace pastdb::testing
