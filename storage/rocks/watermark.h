#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "storage/rocks/files.h"

namespace rocksdb {
class FSRandomRWFile;
}  // namespace rocksdb

namespace pastdb::storage {

// How far a log is known to have been synced. A log that has lost its end looks like one whose last
// write a crash cut short, and this tells them apart. It is never synced itself, and need not be:
// a mark that is behind, garbled or missing only proves less.
class Watermark {
 public:
  Watermark(Files files, std::filesystem::path path);
  ~Watermark();

  std::uint64_t level() const { return level_; }

  // For one thread at a time.
  void Raise(std::uint64_t level) noexcept;

 private:
  Files files_;
  std::filesystem::path path_;
  std::unique_ptr<rocksdb::FSRandomRWFile> file_;
  std::atomic<std::uint64_t> level_ = 0;
};

}  // namespace pastdb::storage
