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
class Slice;
class Snapshot;
class SstFileWriter;
}  // namespace rocksdb

// pastdb's whole interface to RocksDB. Failures are thrown as Error.
namespace pastdb::storage {

enum class Family : std::uint8_t {
  kCatalog,  // Small records that change.
  kPages,    // Whole files that are added and dropped, and never compacted.
};

enum class OpenMode : std::uint8_t {
  kRead,    // Shared with other readers.
  kWrite,   // Exclusive.
  kCreate,  // Like kWrite, and creates the database if there is none.
  // Like kRead and kWrite, but the database opens even if edge files are damaged or missing.
  kInspect,
  kRepair,
};

constexpr bool OnlyReads(OpenMode mode) {
  return mode == OpenMode::kRead || mode == OpenMode::kInspect;
}
constexpr bool ToleratesDamage(OpenMode mode) { return mode >= OpenMode::kInspect; }

class RocksInstance;

// Not thread-safe. The results of key() and value() are valid until the cursor moves.
class Cursor {
 public:
  // `end` owns the iterator's upper bound, if it has one.
  Cursor(std::shared_ptr<const RocksInstance> instance, std::shared_ptr<const rocksdb::Slice> end,
         rocksdb::Iterator* iterator);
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
  std::shared_ptr<const rocksdb::Slice> end_;
  std::unique_ptr<rocksdb::Iterator> iterator_;
};

// Reads one column family. Thread-safe. Must not outlive its KeyValues.
class View {
 public:
  View(std::shared_ptr<const RocksInstance> instance, Family family,
       std::shared_ptr<const rocksdb::Snapshot> snapshot, ValueCache* cache)
      : instance_(std::move(instance)),
        family_(family),
        snapshot_(std::move(snapshot)),
        cache_(cache) {}

  // Null in a view for work that reads each value once.
  ValueCache* cache() const { return cache_; }

  // The sequence number of a pinned view. It increases with each change.
  std::uint64_t sequence() const;

  std::optional<std::string> Get(std::string_view key) const;

  // For a key that many queries want.
  std::optional<std::string> GetCached(std::string_view key) const;

  // A cursor over the keys below `end`, or over all. Give `end` to read one of many short ranges:
  // without it, each move past a range's last entry steps over all the deleted entries that follow.
  Cursor NewCursor(std::optional<std::string> end = std::nullopt) const;

  // Passes the rest of each key that starts with `prefix`, and its value.
  void ForEach(std::string_view prefix,
               absl::FunctionRef<void(std::string_view, std::string_view)> visit) const;

 private:
  std::shared_ptr<const RocksInstance> instance_;
  Family family_;
  std::shared_ptr<const rocksdb::Snapshot> snapshot_;
  ValueCache* cache_;
};

struct Entry {
  std::string key;
  std::optional<std::string> value;  // nullopt deletes the key.
};

// An SST file being written, in ascending key order. It stays outside the database until it is
// ingested, and the destructor removes it otherwise.
class SortedFile {
 public:
  SortedFile(Files files, std::unique_ptr<rocksdb::SstFileWriter> writer,
             std::filesystem::path path);
  SortedFile(SortedFile&&) noexcept;
  SortedFile& operator=(SortedFile&&) = delete;
  ~SortedFile();

  void Put(std::string_view key, std::string_view value);
  void Add(const Entry& entry);

  // Syncs and closes the file, which must have at least one entry.
  void Finish();

  const std::filesystem::path& path() const { return path_; }

 private:
  Files files_;
  std::unique_ptr<rocksdb::SstFileWriter> writer_;
  std::filesystem::path path_;
};

struct DamagedFile {
  std::string cause;                     // Includes the file's name.
  std::optional<std::string> first_key;  // Set if the file holds pages.
};

// One RocksDB database. After a failed write, it refuses writes until Resume, while reads continue.
// Thread-safe.
class KeyValues {
 public:
  KeyValues(const std::filesystem::path& folder, OpenMode mode, const Files& files = {});
  KeyValues(const KeyValues&) = delete;
  KeyValues& operator=(const KeyValues&) = delete;
  ~KeyValues();

  // The failure that stopped writes, if any.
  std::optional<Error> Halt() const;

  bool only_reads() const { return OnlyReads(mode_); }

  // For a reader of an older format, before any other thread reads. View::Get and View::ForEach
  // then pass each value of the catalog through `convert`.
  using Convert = std::string (*)(std::string_view key, std::string_view value);
  void ConvertCatalogReads(Convert convert);

  // Reopens RocksDB. Returns whether the last attempted catalog change turned out to be stored.
  bool Resume();

  // An unpinned view, which also sees later changes, until Resume.
  View Latest(Family family) const;

  // Cached views for queries. PinCatalog takes a snapshot of the catalog.
  View PinCatalog() const;
  View CachedPages() const;

  // Atomic and synced.
  void Write(std::span<const Entry> entries);

  // `block_bytes` overrides the family's block size.
  SortedFile NewFile(Family family, std::optional<std::size_t> block_bytes = {});

  // A path for a temporary file. The next open removes any such file.
  std::filesystem::path NewStagingPath();

  // Atomic and synced. Where files share a key, the last file wins. The first `held` of the held
  // files come last, and are used up.
  void Ingest(Family family, std::span<const SortedFile> files, std::size_t held = 0);

  // Keeps copies of the files, which outlast a restart, in place of any that were held before.
  void HoldFiles(std::span<const SortedFile* const> files);

  // Ignores failures, since the next call tries again.
  void ReleaseHeldFiles();

  // The first key of each file of pages.
  std::vector<std::string> PageFiles() const;

  // Removes the page files that lie wholly in from <= key < to. After a failure, the next call
  // retries the range.
  void DropPages(std::string from, std::string to);

  // Verifies the checksums of every file, bypassing RocksDB's caches.
  std::vector<DamagedFile> FindDamagedFiles() const;

  // Throws if damage to the manifest or WAL would stop RocksDB from reopening.
  void VerifyJournals();

  // Replaces the manifest and WAL with new files.
  void RenewJournals();

  // Returns when no file holds dropped pages, or a record deleted at or before `sequence`. While a
  // reader still pins such data, calls `pause` repeatedly, which may throw.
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
  std::filesystem::path held_;
  OpenMode mode_;
  mutable ValueCache cache_;  // Shared by both families, whose keys have different first bytes.
  std::atomic<std::uint64_t> files_made_ = 0;

  // Lock order: as declared.
  std::mutex writing_;  // RocksDB would hand a batch to another thread, unseen by ThreadSanitizer.
  std::shared_mutex reopening_;
  mutable std::mutex mutex_;

  // Changed while holding writing_, and reopening_ in shared mode.
  Watermark synced_;
  std::uint64_t sequence_before_ = 0;

  // Guarded by mutex_.
  std::shared_ptr<RocksInstance> instance_;
  std::optional<Error> halt_;
  std::vector<std::pair<std::string, std::string>> undropped_;
};

}  // namespace pastdb::storage
