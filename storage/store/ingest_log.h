#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "storage/rocks/record_file.h"
#include "storage/rocks/watermark.h"

namespace pastdb::storage {

// Counts the entries of a database's log, from 1.
using LogPosition = std::uint64_t;

// Entries on disk, in files that are each named by the position of their first entry. One thread
// appends, and others may cut.
class IngestLog {
 public:
  IngestLog(const Files& files, const std::filesystem::path& database);

  // Whether a database whose last stored entry is `applied` was left with later ones.
  bool GoesPast(LogPosition applied) const {
    return Replay(applied, [](std::string_view) {}) > applied;
  }

  // Passes the entries after `applied`, and returns the position of the last.
  LogPosition Replay(LogPosition applied, absl::FunctionRef<void(std::string_view)> visit) const;

  // Returns when the entry is durable. After a failure, the next entry takes the same position.
  void Append(LogPosition position, std::string_view entry);

  // Has the next entry start a new file. Returns the position of the last.
  LogPosition CloseFile();

  // Drops the files that hold nothing after `applied`, but not the last. It never waits or fails.
  void Cut(LogPosition applied);

  // As Cut, and drops the last file too if it is full. Nothing may be appended meanwhile.
  void CutToTheEnd(LogPosition applied);

  // As Cut, and drops the last file too if it is closed. Fails if a file cannot be removed.
  void CutForCertain(LogPosition applied);

 private:
  std::filesystem::path PathOf(LogPosition first) const;

  Files files_;
  std::filesystem::path folder_;
  std::mutex appending_;  // Guards the next two.
  Watermark synced_;
  std::optional<RecordFile> open_file_;
  std::mutex mutex_;
  std::deque<LogPosition> firsts_;  // Of each file, rising. Guarded by mutex_.
};

}  // namespace pastdb::storage
