#pragma once

#include <cstdint>
#include <filesystem>

#include "base/file_descriptor.h"

namespace pastdb::storage {

// An advisory lock on a file or a folder, held until this is destroyed.
class FileLock {
 public:
  enum class Kind : std::uint8_t { kShared, kExclusive };

  FileLock() = default;

  // Opens `path` with the flags of open(2), and locks it. A killed process keeps its locks until
  // the kernel has freed its memory, so this waits up to limits::kLockWaitTime for a holder to end.
  // After a failure errno has the cause, which is EWOULDBLOCK if the lock stayed taken.
  FileLock(const std::filesystem::path& path, int flags, Kind kind);

  bool is_open() const { return file_.is_open(); }
  bool is_held() const { return is_held_; }

 private:
  FileDescriptor file_;
  bool is_held_ = false;
};

}  // namespace pastdb::storage
