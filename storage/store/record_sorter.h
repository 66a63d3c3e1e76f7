#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/rocks/files.h"

namespace pastdb::storage {

// Sorts any number of short records by their bytes. What outgrows memory waits in a temporary file
// at `path`, as sorted runs that are merged in one pass. Not thread-safe.
class RecordSorter {
 public:
  RecordSorter(Files files, std::filesystem::path path, std::size_t memory_bytes = 32 << 20)
      : files_(std::move(files)), path_(std::move(path)), memory_bytes_(memory_bytes) {}
  RecordSorter(const RecordSorter&) = delete;
  RecordSorter& operator=(const RecordSorter&) = delete;
  ~RecordSorter() { files_.TryToRemove(path_); }

  void Add(std::string_view record);

  // Passes the records in ascending order. Call it once.
  void Finish(absl::FunctionRef<void(std::string_view)> visit);

 private:
  struct Block {
    std::uint64_t offset = 0;
    std::uint64_t bytes = 0;
    std::uint64_t digest = 0;
  };

  class RunReader;

  std::vector<std::string_view> SortBuffered() const;
  void Spill();

  Files files_;
  std::filesystem::path path_;
  std::size_t memory_bytes_;
  std::string buffered_;  // A section for each record.
  std::optional<OutputFile> file_;
  std::uint64_t file_bytes_ = 0;
  std::vector<std::vector<Block>> runs_;
};

}  // namespace pastdb::storage
