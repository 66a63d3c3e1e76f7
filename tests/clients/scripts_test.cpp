// Runs tests/scripts through the real program, once for each mode. A script's lines are:
//
//   @ NAME       a file, made of the indented lines that follow
//   $ ARGUMENTS  a command; the indented lines are all that it prints
//   > QUERY      a query of `db`; the indented lines are its results as JSON
//   ~ TEXT       its messages hold this
//   ! TEXT       the same, and it exits with 1
//   !! TEXT      the same, and it exits with 2

#include <filesystem>

#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "tests/support/clustered.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

struct Mode {
  std::string partitions;
  Lines import_options;
  std::size_t nodes = 0;  // Of a server or a cluster.
};

struct Block {
  std::string head;
  std::string body;
  Lines messages;
  int status = 0;
};

std::vector<Block> ReadScript(const std::string& path) {
  std::vector<Block> blocks;
  for (const std::string& line : Lines(absl::StrSplit(ReadFile(path), '\n', absl::SkipEmpty()))) {
    if (line.starts_with("  ")) {
      blocks.back().body += line.substr(2) + '\n';
    } else if (line[0] == '~' || line[0] == '!') {
      if (line[0] == '!') blocks.back().status = static_cast<int>(line.find(' '));
      blocks.back().messages.push_back(line.substr(line.find(' ') + 1));
    } else if (line[0] != '#') {
      blocks.push_back({line});
    }
  }
  return blocks;
}

// At spaces, except inside double quotes.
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
  for (const auto& script : std::filesystem::directory_iterator(PASTDB_SOURCE "/tests/scripts")) {
    const ScratchFolder scratch;
    std::optional<Served> server;
    std::optional<Clustered> cluster;
    std::string address = "db";
    if (mode.nodes == 1) address = server.emplace(scratch.path()).address();
    if (mode.nodes > 1) address = cluster.emplace(mode.nodes).address();
    for (const Block& block : ReadScript(script.path())) {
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
