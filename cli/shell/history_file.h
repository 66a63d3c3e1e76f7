#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::cli::shell {

inline constexpr std::size_t kHistoryEntries = 1000;

// Statements from earlier shells, a line each, in a file that only its owner can read: they name
// the people who were looked up. Shells that run at once all add to it. If it cannot be used, there
// is one notice, and nothing is kept.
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
