#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

#include "storage/base/format.h"
#include "storage/rocks/file_lock.h"
#include "storage/rocks/key_values.h"

namespace pastdb::storage {

// In the folder of a node of a cluster.
inline constexpr std::string_view kNodeFile = "NODE";

[[noreturn]] void FailPartOfACluster(const std::filesystem::path& path);

// A database's folder, checked and locked for as long as this lives. Its FORMAT file names the
// format version, and is unfinished until the database inside has been made.
class Folder {
 public:
  Folder(std::filesystem::path path, OpenMode mode, Files files);

  static bool IsOne(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  const Files& files() const { return files_; }
  bool is_new() const { return is_new_; }

  void MarkCreated();

  // For a writer. Durably makes FORMAT name this release's format, if it names an older one.
  void RaiseFormat();

  std::uint64_t Bytes() const;

 private:
  void Prepare() const;
  void Lock(OpenMode mode);
  void CheckVersion(OpenMode mode);

  std::filesystem::path path_;
  Files files_;
  FileLock format_file_;
  FileLock replaced_format_file_;  // Stays locked against a process that had opened it.
  std::int64_t format_ = kFormatVersion;
  bool is_new_ = false;
};

}  // namespace pastdb::storage
