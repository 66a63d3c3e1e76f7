#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "storage/rocks/files.h"

namespace pastdb::storage {

// A new append-only file of checksummed records. Not thread-safe.
class RecordFile {
 public:
  // The record's length and hash, then a hash of those two, seeded with the file offset.
  static constexpr std::size_t kHeaderBytes = 24;

  RecordFile(const Files& files, const std::filesystem::path& path) : file_(files, path) {}

  std::uint64_t size() const { return size_; }

  // Rolls back a failed write. If the rollback fails too, throws ErrorClass::kOutcomeUnknown.
  void Append(std::string_view record, bool sync);

  // Truncates any partial record that a failed Append left.
  void Repair();

 private:
  OutputFile file_;
  std::uint64_t size_ = 0;
  bool is_torn_ = false;
};

// Skips an incomplete last record, which a crash may have torn. Returns false if a bad record
// precedes a good one, which means corruption.
bool ForEachRecord(const Files& files, const std::filesystem::path& path,
                   absl::FunctionRef<void(std::string_view)> visit);

}  // namespace pastdb::storage
