#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <absl/strings/str_split.h>

#include "tests/support/whole_files.h"

// The lines of a file in tests/scripts are:
//
//   @ NAME       a file, made of the indented lines that follow
//   $ ARGUMENTS  a command; the indented lines are all that it prints
//   > QUERY      a query of `db`; the indented lines are its results as JSON
//   ~ TEXT       its messages hold this
//   ! TEXT       the same, and it exits with 1
//   !! TEXT      the same, and it exits with 2
namespace pastdb::testing {

struct Block {
  std::string head;
  std::string body;
  std::vector<std::string> messages;
  int status = 0;
};

inline std::filesystem::directory_iterator Scripts() {
  return std::filesystem::directory_iterator(PASTDB_SOURCE "/tests/scripts");
}

inline std::vector<Block> ReadScript(const std::string& path) {
  std::vector<Block> blocks;
  const std::vector<std::string> lines = absl::StrSplit(ReadFile(path), '\n', absl::SkipEmpty());
  for (const std::string& line : lines) {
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

// The blocks of all scripts that start with `marker`.
inline std::vector<Block> BlocksMarked(char marker) {
  std::vector<Block> blocks;
  for (const auto& script : Scripts()) {
    for (Block& block : ReadScript(script.path())) {
      if (block.head[0] == marker) blocks.push_back(std::move(block));
    }
  }
  return blocks;
}

}  // namespace pastdb::testing
