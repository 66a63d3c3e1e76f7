#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "base/error.h"

namespace rocksdb {
class Env;
class FileSystem;
class FSRandomAccessFile;
class FSWritableFile;
class Status;
}  // namespace rocksdb

// Every file of a database or a backup goes through RocksDB's file-system interface, so that a test
// can put a failing one in its place. A failure is thrown as an Error.
namespace pastdb::storage {

// Throws unless `status` is OK. A failure other than corruption gets the class `otherwise`.
void Require(const rocksdb::Status& status, ErrorClass otherwise = ErrorClass::kRetry);

// True for corruption or a bad sector; false for a lack of descriptors or permission.
bool IsUnreadable(const Error& error);

// Returns false if `read` throws an IsUnreadable error. Other errors propagate.
bool TryRead(absl::FunctionRef<void()> read);

// A handle to a file system, which its copies share. Thread-safe.
class Files {
 public:
  using Path = std::filesystem::path;

  // Uses the operating system's file system.
  Files();
  explicit Files(std::shared_ptr<rocksdb::FileSystem> system, bool is_in_memory = false);

  // In-memory files have no real path, so no other process can open or lock them.
  bool is_in_memory() const { return is_in_memory_; }

  rocksdb::Env& env() const { return *env_; }

  bool Exists(const Path& path) const;

  // The names in a folder, or none if it is not there.
  std::vector<std::string> List(const Path& folder) const;

  // These are durable when they return. Replace is atomic, and uses `path` with ".new" added.
  void MakeFolder(const Path& folder) const;
  void SyncFolder(const Path& folder) const;
  void Replace(const Path& path, std::string_view content) const;

  // Gives a synced file a second name, in place of any file with that name. Copies the file where
  // the file system has no hard links.
  void Link(const Path& from, const Path& to) const;

  // Succeeds if the file does not exist.
  void Remove(const Path& path) const;

  // Removes a folder recursively.
  void RemoveAll(const Path& folder) const;

  // Ignores failures. For a file that is harmless if left behind.
  void TryToRemove(const Path& path) const noexcept;

 private:
  std::shared_ptr<rocksdb::Env> env_;
  bool is_in_memory_;
};

// Not thread-safe.
class OutputFile {
 public:
  // Creates or truncates the file.
  OutputFile(const Files& files, const std::filesystem::path& path);
  OutputFile(OutputFile&&) noexcept;
  OutputFile& operator=(OutputFile&&) noexcept;
  ~OutputFile();

  void Append(std::string_view bytes);
  void Truncate(std::uint64_t size);
  void Sync();

 private:
  std::unique_ptr<rocksdb::FSWritableFile> file_;
};

// Thread-safe.
class InputFile {
 public:
  InputFile(const Files& files, const std::filesystem::path& path);
  ~InputFile();

  std::uint64_t size() const { return size_; }

  // Returns fewer than `most` bytes at the end of the file.
  std::string Read(std::uint64_t offset = 0, std::uint64_t most = UINT64_MAX) const;

 private:
  std::unique_ptr<rocksdb::FSRandomAccessFile> file_;
  std::uint64_t size_ = 0;
};

}  // namespace pastdb::storage
