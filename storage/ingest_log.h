#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "storage/record_file.h"

namespace pastdb::storage {

// Counts the entries of a database's log, from 1.
using LogPosition = std::uint64_t;

// Entries on disk, in files that are each named by their first. One thread appends, and another may
// cut.
class IngestLog {
 public:
  explicit IngestLog(const std::filesystem::path& database);

  // Whether a database was left with entries that it may not have applied.
  static bool IsLeftIn(const std::filesystem::path& database);

  // Passes the entries after `applied`, and returns the position of the last.
  LogPosition Replay(LogPosition applied, absl::FunctionRef<void(std::string_view)> visit) const;

  // Returns when it is durable. After a failure, append the same entry again.
  void Append(LogPosition position, std::string_view entry);

  // Drops the closed files that hold nothing after `applied`.
  void Cut(LogPosition applied);

  // As Cut, and drops the last file too if it is full. Nothing may be appended meanwhile.
  void CutToTheEnd(LogPosition applied);

  // Drops every file. Nothing may be appended meanwhile.
  void Clear();

 private:
  std::filesystem::path PathOf(LogPosition first) const;

  std::filesystem::path folder_;
  std::optional<RecordFile> open_file_;
  LogPosition last_ = 0;
  std::mutex mutex_;
  std::deque<LogPosition> firsts_;  // Of each file, rising. Guarded by mutex_.
};

}  // namespace pastdb::storage
