#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "model/file_descriptor.h"

namespace pastdb::storage {

// A file of checksummed records that grows at its end. For one thread at a time.
class RecordFile {
 public:
  // The record's length and hash, and a hash of those two that is seeded with where they stand.
  static constexpr std::size_t kHeaderBytes = 24;

  // Makes it if it is not there.
  explicit RecordFile(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }

  // Of what this has appended.
  std::uint64_t size() const { return size_; }

  // After a failure, the next call writes over whatever this one left.
  void Append(std::string_view record, bool sync);

  // A last record that is not whole was cut short by a crash, and is passed over. A bad record
  // before a good one is damage.
  void ForEach(absl::FunctionRef<void(std::string_view)> visit) const;

 private:
  std::filesystem::path path_;
  FileDescriptor file_;
  std::uint64_t size_ = 0;
};

}  // namespace pastdb::storage
