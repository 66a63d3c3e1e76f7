#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <absl/functional/function_ref.h>

#include "storage/rocks/files.h"
#include "storage/rocks/value_cache.h"
#include "storage/rocks/watermark.h"

namespace rocksdb {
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
  // As kRead and kWrite, but damaged or missing files of edges do not keep it from opening.
  kInspect,
  kRepair,
};

constexpr bool OnlyReads(OpenMode mode) {
  return mode == OpenMode::kRead || mode == OpenMode::kInspect;
}
constexpr bool BearsDamage(OpenMode mode) { return mode >= OpenMode::kInspect; }

class RocksInstance;

// For one thread. What key() and value() return lasts until the cursor moves.
class Cursor {
 public:
  Cursor(std::shared_ptr<const RocksInstance> instance, rocksdb::Iterator* iterator);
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

  std::shared_ptr<const RocksInstance> instance_;
  std::unique_ptr<rocksdb::Iterator> iterator_;
};

// Reads one family, on any number of threads. It must not outlive its KeyValues.
class View {
 public:
  View(std::shared_ptr<const RocksInstance> instance, Family family,
       std::shared_ptr<const rocksdb::Snapshot> moment, ValueCache* cache)
      : instance_(std::move(instance)),
        family_(family),
        moment_(std::move(moment)),
        cache_(cache) {}

  // Null in a view for work that reads each value once.
  ValueCache* cache() const { return cache_; }

  // Of a pinned view. It rises with each change.
  std::uint64_t sequence() const;

  std::optional<std::string> Get(std::string_view key) const;

  // For a key that many queries want.
  std::optional<std::string> GetCached(std::string_view key) const;
  Cursor NewCursor() const;

  // Passes the rest of each key that starts with `prefix`, and its value.
  void ForEach(std::string_view prefix,
               absl::FunctionRef<void(std::string_view, std::string_view)> visit) const;

 private:
  std::shared_ptr<const RocksInstance> instance_;
  Family family_;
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
  SortedFile(Files files, std::unique_ptr<rocksdb::SstFileWriter> writer,
             std::filesystem::path path);
  SortedFile(SortedFile&&) noexcept;
  SortedFile& operator=(SortedFile&&) = delete;
  ~SortedFile();

  void Put(std::string_view key, std::string_view value);
  void Add(const Entry& entry);

  // Syncs and closes it. It must hold an entry.
  void Finish();

  const std::filesystem::path& path() const { return path_; }

 private:
  Files files_;
  std::unique_ptr<rocksdb::SstFileWriter> writer_;
  std::filesystem::path path_;
};

struct DamagedFile {
  std::string cause;                     // It names the file.
  std::optional<std::string> first_key;  // If it holds pages.
};

// Once a change has failed it makes no other until Resume, while reads go on. Safe on any number of
// threads.
class KeyValues {
 public:
  KeyValues(const std::filesystem::path& folder, OpenMode mode, const Files& files = {});
  KeyValues(const KeyValues&) = delete;
  KeyValues& operator=(const KeyValues&) = delete;
  ~KeyValues();

  // Why it makes no changes, if it does not.
  std::optional<Error> Halt() const;

  // Opens RocksDB again. Returns whether the last change to the catalog that was tried is stored.
  bool Resume();

  // Sees every change, later ones too, until Resume.
  View Latest(Family family) const;

  // For queries, with the cache. The first sees the catalog as it is now.
  View PinCatalog() const;
  View CachedPages() const;

  // Atomic and synced.
  void Write(std::span<const Entry> entries);

  SortedFile NewFile(Family family);

  // For a file that the next opening is to remove.
  std::filesystem::path NewStagingPath();

  // Atomic and synced. Where files share a key, the last one counts.
  void Ingest(Family family, std::span<const SortedFile> files);

  // The first key of each file of pages.
  std::vector<std::string> PageFiles() const;

  // Removes the files of pages that lie wholly in from <= key < to. If that fails, the next call
  // tries again.
  void DropPages(std::string from, std::string to);

  // Reads every file from the disk, past all caches.
  std::vector<DamagedFile> FindDamagedFiles() const;

  // Fails if RocksDB's manifest or log would keep it from opening again.
  void VerifyJournals();

  // Puts new ones in their place.
  void RenewJournals();

  // Returns when no file holds a record that was deleted up to that View::sequence, or pages that
  // have been dropped. It calls `pause`, which may throw, for as long as a reader keeps any.
  void Wipe(std::uint64_t sequence, absl::FunctionRef<void()> pause);

 private:
  std::shared_ptr<RocksInstance> Open(OpenMode mode) const;
  void PruneCache();
  std::shared_ptr<RocksInstance> Instance() const;
  void Change(ErrorClass on_failure,
              absl::FunctionRef<rocksdb::Status(const RocksInstance&)> change);
  void ChangeCatalog(absl::FunctionRef<rocksdb::Status(const RocksInstance&)> change);
  std::vector<std::string> UnusedFiles() const;

  Files files_;
  std::filesystem::path data_;
  std::filesystem::path staging_;
  OpenMode mode_;
  mutable ValueCache cache_;  // The keys of the two families never start alike.
  std::atomic<std::uint64_t> files_made_ = 0;

  // Taken in this order.
  std::mutex writing_;  // RocksDB would hand a batch to another thread, unseen by ThreadSanitizer.
  std::shared_mutex reopening_;
  mutable std::mutex mutex_;

  // Changed under writing_ and a share of reopening_.
  Watermark synced_;
  std::uint64_t sequence_before_ = 0;

  // Guarded by mutex_.
  std::shared_ptr<RocksInstance> instance_;
  std::optional<Error> halt_;
  std::vector<std::pair<std::string, std::string>> undropped_;
};

}  // namespace pastdb::storage
