#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/value_cache.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
class Iterator;
class Snapshot;
class SstFileWriter;
}  // namespace rocksdb

// All that pastdb asks of RocksDB. A failure is thrown as an Error.
namespace pastdb::storage {

enum class Family : std::uint8_t {
  kCatalog,  // Small records that change.
  kPages,    // Whole files that are added and dropped, and never compacted.
};

enum class OpenMode : std::uint8_t {
  kRead,    // Beside other readers.
  kWrite,   // Alone.
  kCreate,  // As kWrite, and makes the database if there is none.
};

// For one thread. What key() and value() return lasts until the cursor moves.
class Cursor {
 public:
  explicit Cursor(rocksdb::Iterator* iterator);
  Cursor(Cursor&&) noexcept;
  Cursor& operator=(Cursor&&) noexcept;
  ~Cursor();

  // Each returns whether the cursor is on an entry.
  bool Seek(std::string_view key);
  bool Next();

  std::string_view key() const;
  std::string_view value() const;

 private:
  bool Valid() const;

  std::unique_ptr<rocksdb::Iterator> iterator_;
};

// Reads one family, on any number of threads. It must not outlive its KeyValues.
class View {
 public:
  View(rocksdb::DB* db, rocksdb::ColumnFamilyHandle* family,
       std::shared_ptr<const rocksdb::Snapshot> moment, ValueCache* cache);

  // Null in a view for work that reads each value once.
  ValueCache* cache() const { return cache_; }

  std::optional<std::string> Get(std::string_view key) const;

  // For a key that many queries want.
  std::optional<std::string> GetCached(std::string_view key) const;
  Cursor NewCursor() const;

  // Passes the rest of each key that starts with `prefix`, and its value.
  void ForEach(std::string_view prefix,
               absl::FunctionRef<void(std::string_view, std::string_view)> visit) const;

 private:
  rocksdb::DB* db_;
  rocksdb::ColumnFamilyHandle* family_;
  std::shared_ptr<const rocksdb::Snapshot> moment_;
  ValueCache* cache_;
};

struct Entry {
  std::string key;
  std::optional<std::string> value;  // None deletes the key.
};

// A file of rising keys, outside the database until it is ingested. It is removed if it never is.
class SortedFile {
 public:
  SortedFile(std::unique_ptr<rocksdb::SstFileWriter> writer, std::filesystem::path path);
  SortedFile(SortedFile&&) noexcept;
  SortedFile& operator=(SortedFile&&) = delete;
  ~SortedFile();

  void Put(std::string_view key, std::string_view value);
  void Delete(std::string_view key);

  // Syncs and closes it. It must hold an entry.
  void Finish();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::unique_ptr<rocksdb::SstFileWriter> writer_;
  std::filesystem::path path_;
};

// Safe on any number of threads.
class KeyValues {
 public:
  KeyValues(const std::filesystem::path& folder, OpenMode mode);
  KeyValues(const KeyValues&) = delete;
  KeyValues& operator=(const KeyValues&) = delete;
  ~KeyValues();

  // Sees every change, later ones too.
  View Latest(Family family) const;

  // For queries, with the cache. The first sees the catalog as it is now.
  View PinCatalog() const;
  View CachedPages() const;

  // Atomic and synced.
  void Write(std::span<const Entry> entries);

  SortedFile NewFile(Family family);

  // Atomic and synced. Where files share a key, the last one counts.
  void Ingest(Family family, std::span<const SortedFile> files);

  // The first key of each file of pages.
  std::vector<std::string> PageFiles() const;

  // Removes the files of pages that lie wholly in from <= key < to.
  void DropPages(std::string_view from, std::string_view to);

 private:
  rocksdb::ColumnFamilyHandle* Handle(Family family) const;

  std::filesystem::path staging_;
  OpenMode mode_;
  mutable ValueCache cache_;  // The keys of the two families never start alike.
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> families_;
  std::atomic<std::uint64_t> files_made_ = 0;
  std::mutex writing_;  // RocksDB would hand a batch to another thread, unseen by ThreadSanitizer.
};

}  // namespace pastdb::storage
