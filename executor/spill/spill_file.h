#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "base/file_descriptor.h"
#include "executor/base/context.h"
#include "executor/spill/keyed_rows.h"

namespace pastdb::executor {

// The query that spills, and the plan node under which profile() reports the bytes.
struct SpillOwner {
  Context& context;
  std::size_t node = 0;
};

// A temporary file of blocks of rows, made at the first write. It has no name, so no other user can
// open it, and it vanishes when it is closed or the process dies. It must not outlive the query's
// snapshot: a purge waits for snapshots, and so for the erased data in such files. Not thread-safe.
class SpillFile {
 public:
  struct Block {
    std::uint64_t offset = 0;
    std::uint32_t bytes = 0;
    std::uint32_t checksum = 0;
  };

  explicit SpillFile(SpillOwner owner) : owner_(owner) {}
  SpillFile(const SpillFile&) = delete;
  SpillFile& operator=(const SpillFile&) = delete;
  ~SpillFile();

  // Both throw if the query was cancelled or is out of time. Write also throws past the limit on
  // spilled bytes, or if the disk is nearly full. `rows` must not be empty.
  Block Write(const KeyedRows& from, Rows rows);
  KeyedRows Read(Block block);

 private:
  void Open();
  void Claim(std::size_t bytes);
  void RequireFreeDisk() const;
  [[noreturn]] void FailDisk(std::string_view cause) const;

  SpillOwner owner_;
  std::string folder_;
  FileDescriptor file_;
  std::uint64_t size_ = 0;
};

}  // namespace pastdb::executor
