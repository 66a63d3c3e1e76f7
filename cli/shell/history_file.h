#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::cli::shell {

inline constexpr std::size_t kHistoryEntries = 1000;

// The shell's history, one statement per line. Only the file's owner can read it, because queries
// name the people who were looked up. Concurrent shells all append to it. If the file cannot be
// used, the shell prints one notice and keeps no history.
class HistoryFile {
 public:
  // The last kHistoryEntries, oldest first.
  std::vector<std::string> Load();

  void Add(std::string_view entry);

 private:
  template <typename Use>
  void WithFile(Use use);

  bool has_failed_ = false;
};

}  // namespace pastdb::cli::shell
