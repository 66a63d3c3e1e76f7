#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include <absl/functional/function_ref.h>

#include "storage/rocks/files.h"

namespace pastdb::storage {

// A new file of checksummed records, which grows at its end. For one thread at a time.
class RecordFile {
 public:
  // The record's length and hash, and a hash of those two that is seeded with where they stand.
  static constexpr std::size_t kHeaderBytes = 24;

  RecordFile(const Files& files, const std::filesystem::path& path) : file_(files, path) {}

  std::uint64_t size() const { return size_; }

  // It fails with ErrorClass::kOutcomeUnknown if it cannot take back what it has written.
  void Append(std::string_view record, bool sync);

  // Takes back what a failed Append has left, if anything.
  void Repair();

 private:
  OutputFile file_;
  std::uint64_t size_ = 0;
  bool is_torn_ = false;
};

// A last record that is not whole is passed over, as a crash may have cut it short. Returns false
// at a bad record before a good one, which is damage.
bool ForEachRecord(const Files& files, const std::filesystem::path& path,
                   absl::FunctionRef<void(std::string_view)> visit);

}  // namespace pastdb::storage
