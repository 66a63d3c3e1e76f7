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

// Names the cause and the cure. A failure that is not damage has the class `otherwise`.
void Require(const rocksdb::Status& status, ErrorClass otherwise = ErrorClass::kRetry);

// Damage, or a bad sector. A lack of descriptors or permission says nothing about a file.
bool IsUnreadable(const Error& error);

// Returns false if `read` fails in such a way.
bool Survives(absl::FunctionRef<void()> read);

// Copies share one file system. Safe on any number of threads.
class Files {
 public:
  using Path = std::filesystem::path;

  // The machine's own.
  Files();
  explicit Files(std::shared_ptr<rocksdb::FileSystem> system, bool is_in_memory = false);

  // Such files have no place on the machine's disks, and no other process can open them.
  bool is_in_memory() const { return is_in_memory_; }

  rocksdb::Env& env() const { return *env_; }

  bool Exists(const Path& path) const;

  // The names in a folder, or none if it is not there.
  std::vector<std::string> List(const Path& folder) const;

  // These are durable when they return. Replace is atomic, and uses `path` with ".new" added.
  void MakeFolder(const Path& folder) const;
  void SyncFolder(const Path& folder) const;
  void Replace(const Path& path, std::string_view content) const;

  // It need not be there.
  void Remove(const Path& path) const;

  // A folder, and all that it holds.
  void RemoveAll(const Path& folder) const;

  // For a file that does no harm if it stays.
  void TryToRemove(const Path& path) const noexcept;

 private:
  std::shared_ptr<rocksdb::Env> env_;
  bool is_in_memory_;
};

// For one thread at a time.
class OutputFile {
 public:
  // Makes it, or empties it.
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

// Safe on any number of threads.
class InputFile {
 public:
  InputFile(const Files& files, const std::filesystem::path& path);
  ~InputFile();

  std::uint64_t size() const { return size_; }

  // Fewer bytes where the file ends.
  std::string Read(std::uint64_t offset = 0, std::uint64_t most = UINT64_MAX) const;

 private:
  std::unique_ptr<rocksdb::FSRandomAccessFile> file_;
  std::uint64_t size_ = 0;
};

}  // namespace pastdb::storage
