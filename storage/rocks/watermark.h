#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "storage/rocks/files.h"

namespace rocksdb {
class FSRandomRWFile;
}  // namespace rocksdb

namespace pastdb::storage {

// Records how far a log is known to be synced, to distinguish a truncated log from one whose last
// write was torn by a crash. The watermark file itself is never synced: a stale, garbled or missing
// watermark only makes the check weaker.
class Watermark {
 public:
  Watermark(Files files, std::filesystem::path path);
  ~Watermark();

  std::uint64_t level() const { return level_; }

  // Calls must not overlap. Failures are ignored.
  void Raise(std::uint64_t level) noexcept;

 private:
  Files files_;
  std::filesystem::path path_;
  std::unique_ptr<rocksdb::FSRandomRWFile> file_;
  std::atomic<std::uint64_t> level_ = 0;
};

}  // namespace pastdb::storage
