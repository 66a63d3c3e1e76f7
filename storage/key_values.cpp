#include "storage/key_values.h"

#include <utility>

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>

#include "model/error.h"
#include "model/machine.h"
#include "model/text.h"
#include "storage/bytes.h"

namespace pastdb::storage {
namespace {

constexpr const char* kPagesFamily = "pages";
constexpr std::size_t kBlockCacheBytes = 256 << 20;
constexpr std::size_t kMemoryForEachCachedByte = 8;
constexpr int kOpenFiles = 512;  // Half of the usual limit for a process.

void Require(const rocksdb::Status& status, ErrorClass otherwise = ErrorClass::kRetry) {
  if (status.ok()) [[likely]] {
    return;
  }
  const std::string cause = Printable(status.ToString());
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound()) {
    Fail(ErrorClass::kDamage, "the database is damaged ({}); restore it from a copy", cause);
  }
  Fail(otherwise,
       "the database's files cannot be used ({}); check the disk's free space and "
       "the folder's permissions, then try again",
       cause);
}

// Failures reach the user as errors, and RocksDB's own log would outweigh a small database.
class NoLog : public rocksdb::Logger {
 public:
  using rocksdb::Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

rocksdb::ColumnFamilyOptions OptionsOf(Family family, std::shared_ptr<rocksdb::Cache> cache) {
  rocksdb::ColumnFamilyOptions options;
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = std::move(cache);
  table.checksum = rocksdb::kXXH3;
  if (family == Family::kCatalog) {
    constexpr double kFilterBitsPerKey = 10;
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(kFilterBitsPerKey));
    options.compression = rocksdb::kLZ4Compression;
    // Every flush is small and spans all keys, so levels would rewrite the dictionary each time.
    options.compaction_style = rocksdb::kCompactionStyleUniversal;
    options.compaction_options_universal.max_size_amplification_percent = 100;
    options.level0_file_num_compaction_trigger = 6;
  } else {
    // A few pages, since each read from a file has a cost of its own.
    table.block_size = 16 << 10;
    table.index_shortening = rocksdb::BlockBasedTableOptions::IndexShorteningMode::kNoShortening;
    options.compression = rocksdb::kNoCompression;
    options.disable_auto_compactions = true;
  }
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

}  // namespace

Cursor::Cursor(rocksdb::Iterator* iterator) : iterator_(iterator) {}
Cursor::Cursor(Cursor&&) noexcept = default;
Cursor& Cursor::operator=(Cursor&&) noexcept = default;
Cursor::~Cursor() = default;

bool Cursor::Seek(std::string_view key) {
  iterator_->Seek(key);
  return Valid();
}

bool Cursor::Next() {
  iterator_->Next();
  return Valid();
}

std::string_view Cursor::key() const { return iterator_->key().ToStringView(); }
std::string_view Cursor::value() const { return iterator_->value().ToStringView(); }

bool Cursor::Valid() const {
  if (iterator_->Valid()) return true;
  Require(iterator_->status());
  return false;
}

View::View(rocksdb::DB* db, rocksdb::ColumnFamilyHandle* family,
           std::shared_ptr<const rocksdb::Snapshot> moment, ValueCache* cache)
    : db_(db), family_(family), moment_(std::move(moment)), cache_(cache) {}

std::optional<std::string> View::Get(std::string_view key) const {
  rocksdb::ReadOptions options;
  options.snapshot = moment_.get();
  std::string value;
  const rocksdb::Status status = db_->Get(options, family_, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  Require(status);
  return value;
}

std::optional<std::string> View::GetCached(std::string_view key) const {
  if (cache_ == nullptr || !moment_) return Get(key);
  std::string dated(key);
  PutOrdered(dated, moment_->GetSequenceNumber());
  if (const ValueCache::Pin pin = cache_->Find(dated); pin.handle) return std::string(pin.value);
  std::optional<std::string> value = Get(key);
  if (value) cache_->Add(dated, *value);
  return value;
}

Cursor View::NewCursor() const {
  rocksdb::ReadOptions options;
  options.fill_cache = family_->GetName() != kPagesFamily;  // Pages have a cache of their own.
  options.snapshot = moment_.get();
  return Cursor(db_->NewIterator(options, family_));
}

void View::ForEach(std::string_view prefix,
                   absl::FunctionRef<void(std::string_view, std::string_view)> visit) const {
  Cursor cursor = NewCursor();
  for (bool on = cursor.Seek(prefix); on && cursor.key().starts_with(prefix); on = cursor.Next()) {
    visit(cursor.key().substr(prefix.size()), cursor.value());
  }
}

SortedFile::SortedFile(std::unique_ptr<rocksdb::SstFileWriter> writer, std::filesystem::path path)
    : writer_(std::move(writer)), path_(std::move(path)) {}

SortedFile::SortedFile(SortedFile&& other) noexcept
    : writer_(std::move(other.writer_)), path_(std::exchange(other.path_, {})) {}

SortedFile::~SortedFile() {
  std::error_code ignored;  // The next opening empties the staging folder.
  std::filesystem::remove(path_, ignored);
}

void SortedFile::Put(std::string_view key, std::string_view value) {
  Require(writer_->Put(key, value));
}

void SortedFile::Delete(std::string_view key) { Require(writer_->Delete(key)); }

void SortedFile::Finish() {
  Require(writer_->Finish());
  writer_.reset();
}

KeyValues::KeyValues(const std::filesystem::path& folder, OpenMode mode)
    : staging_(folder / "staging"), mode_(mode), cache_(MemoryBytes() / kMemoryForEachCachedByte) {
  rocksdb::DBOptions options;
  options.create_if_missing = mode == OpenMode::kCreate;
  options.create_missing_column_families = mode == OpenMode::kCreate;
  options.max_open_files = kOpenFiles;
  options.max_file_opening_threads = 1;
  options.allow_fallocate = false;
  // Every commit adds to both, and RocksDB would let them grow to gigabytes.
  options.max_total_wal_size = 2 << 20;
  options.max_manifest_file_size = 1 << 20;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.info_log = std::make_shared<NoLog>();
  // The default would quietly drop every write after a damaged one.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;

  rocksdb::LRUCacheOptions cache_options;
  cache_options.capacity = kBlockCacheBytes;
  cache_options.high_pri_pool_ratio = 0;  // A second list would only slow scans.
  const auto cache = rocksdb::NewLRUCache(cache_options);
  const std::vector<rocksdb::ColumnFamilyDescriptor> families{
      {rocksdb::kDefaultColumnFamilyName, OptionsOf(Family::kCatalog, cache)},
      {kPagesFamily, OptionsOf(Family::kPages, cache)}};
  const std::string path = folder / "data";
  CheckStored(mode == OpenMode::kCreate || std::filesystem::exists(folder / "data" / "CURRENT"),
              "files are missing");
  rocksdb::DB* db = nullptr;
  if (mode == OpenMode::kRead) {
    Require(rocksdb::DB::OpenForReadOnly(options, path, families, &families_, &db));
  } else {
    std::filesystem::remove_all(staging_);
    std::filesystem::create_directory(staging_);
    Require(rocksdb::DB::Open(options, path, families, &families_, &db));
  }
  db_.reset(db);
}

KeyValues::~KeyValues() {
  // Spares the next opening from replaying the log, which still holds everything if this fails.
  if (mode_ != OpenMode::kRead) db_->Flush({}, Handle(Family::kCatalog)).PermitUncheckedError();
  for (auto* family : families_) db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
}

rocksdb::ColumnFamilyHandle* KeyValues::Handle(Family family) const {
  return families_[static_cast<std::size_t>(family)];
}

View KeyValues::Latest(Family family) const {
  return {db_.get(), Handle(family), nullptr, nullptr};
}

View KeyValues::CachedPages() const {
  return {db_.get(), Handle(Family::kPages), nullptr, &cache_};
}

View KeyValues::PinCatalog() const {
  const auto release = [db = db_.get()](const rocksdb::Snapshot* moment) {
    db->ReleaseSnapshot(moment);
  };
  return {db_.get(), Handle(Family::kCatalog), {db_->GetSnapshot(), release}, &cache_};
}

void KeyValues::Write(std::span<const Entry> entries) {
  rocksdb::WriteBatch batch;
  for (const Entry& entry : entries) {
    Require(entry.value ? batch.Put(entry.key, *entry.value) : batch.Delete(entry.key));
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  const std::scoped_lock lock(writing_);
  Require(db_->Write(options, &batch), ErrorClass::kOutcomeUnknown);
}

SortedFile KeyValues::NewFile(Family family) {
  rocksdb::EnvOptions writing;
  writing.bytes_per_sync = 1 << 20;  // The disk works meanwhile, and the last sync waits less.
  auto writer = std::make_unique<rocksdb::SstFileWriter>(writing, db_->GetOptions(Handle(family)),
                                                         Handle(family),
                                                         /*invalidate_page_cache=*/false);
  std::filesystem::path path = staging_ / fmt::format("{}.sst", ++files_made_);
  Require(writer->Open(path));
  return {std::move(writer), std::move(path)};
}

void KeyValues::Ingest(Family family, std::span<const SortedFile> files) {
  std::vector<std::string> paths;
  for (const SortedFile& file : files) paths.push_back(file.path());
  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  // Pages are found through the catalog, so a snapshot need not hide them.
  options.snapshot_consistency = family == Family::kCatalog;
  Require(db_->IngestExternalFile(Handle(family), paths, options),
          family == Family::kCatalog ? ErrorClass::kOutcomeUnknown : ErrorClass::kRetry);
}

std::vector<std::string> KeyValues::PageFiles() const {
  rocksdb::ColumnFamilyMetaData pages;
  db_->GetColumnFamilyMetaData(Handle(Family::kPages), &pages);
  std::vector<std::string> first_keys;
  for (const rocksdb::LevelMetaData& level : pages.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) first_keys.push_back(file.smallestkey);
  }
  return first_keys;
}

void KeyValues::DropPages(std::string_view from, std::string_view to) {
  const rocksdb::Slice begin(from);
  const rocksdb::Slice end(to);
  Require(rocksdb::DeleteFilesInRange(db_.get(), Handle(Family::kPages), &begin, &end,
                                      /*include_end=*/false));
}

}  // namespace pastdb::storage
