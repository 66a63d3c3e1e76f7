#include "storage/rocks/rocks_instance.h"

#include <algorithm>

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/file_system.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <sys/resource.h>

#include "base/machine.h"
#include "storage/base/bytes.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kBlockCacheBytes = 256 << 20;

// Leaves at least half of the process's file descriptors for other uses.
int MostOpenFiles() {
  constexpr rlim_t kEnough = 512;
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  return static_cast<int>(std::min(limit.rlim_cur / 2, kEnough));
}

// Failures reach the user as errors, and RocksDB's own log would outweigh a small database.
class NoLog : public rocksdb::Logger {
 public:
  using rocksdb::Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

// RocksDB's own recovery handles only some cases of a full disk. KeyValues reopens RocksDB instead.
class NoRecovery : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status error,
                            bool* recovers) override {
    error.PermitUncheckedError();
    *recovers = false;
  }
};

// Blocks a retired instance's writes: from RocksDB 8.10 on, an instance whose manifest is missing
// at close writes a new one.
class UntilRetired : public rocksdb::FileSystemWrapper {
 public:
  UntilRetired(const Files& files, const std::atomic<bool>& is_retired)
      : FileSystemWrapper(files.env().GetFileSystem()), is_retired_(is_retired) {}

  const char* Name() const override { return "UntilRetired"; }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* context) override {
    return is_retired_ ? Refusal() : target()->NewWritableFile(path, options, file, context);
  }

  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* context) override {
    return is_retired_ ? Refusal() : target()->DeleteFile(path, options, context);
  }

 private:
  static rocksdb::IOStatus Refusal() { return rocksdb::IOStatus::IOError("instance retired"); }

  const std::atomic<bool>& is_retired_;
};

rocksdb::ColumnFamilyOptions OptionsOf(Family family, std::shared_ptr<rocksdb::Cache> cache) {
  rocksdb::ColumnFamilyOptions options;
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = std::move(cache);
  table.checksum = rocksdb::kXXH3;
  // The defaults of RocksDB 7.8, which cannot read the format 6 that later releases default to.
  table.format_version = 5;
  options.level_compaction_dynamic_level_bytes = false;
  options.periodic_compaction_seconds = 0;
  options.ttl = 0;
  if (family == Family::kCatalog) {
    constexpr double kFilterBitsPerKey = 10;
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(kFilterBitsPerKey));
    options.compression = rocksdb::kLZ4Compression;
    // Every flush is small and spans all keys, so levels would rewrite the dictionary each time.
    options.compaction_style = rocksdb::kCompactionStyleUniversal;
    options.compaction_options_universal.max_size_amplification_percent = 100;
    options.level0_file_num_compaction_trigger = 6;
  } else {
    // A few pages per block, to amortize the fixed cost of a read.
    table.block_size = 16 << 10;
    table.index_shortening = rocksdb::BlockBasedTableOptions::IndexShorteningMode::kNoShortening;
    options.compression = rocksdb::kNoCompression;
    options.disable_auto_compactions = true;
  }
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

}  // namespace

RocksInstance::RocksInstance(Files files, const std::filesystem::path& folder, OpenMode mode)
    : files_(std::move(files)),
      env_(rocksdb::NewCompositeEnv(std::make_shared<UntilRetired>(files_, is_retired_))) {
  rocksdb::DBOptions options;
  options.env = env_.get();
  options.fail_if_options_file_error = false;  // Nothing reads that file.
  options.paranoid_checks = !ToleratesDamage(mode);
  options.listeners.push_back(std::make_shared<NoRecovery>());
  options.create_if_missing = mode == OpenMode::kCreate;
  options.create_missing_column_families = mode == OpenMode::kCreate;
  options.max_open_files = MostOpenFiles();
  options.max_file_opening_threads = 1;
  options.db_host_id = "";  // Otherwise every file would record the host name.
  options.allow_fallocate = false;
  // Every commit adds to both, and RocksDB would let them grow to gigabytes.
  options.max_total_wal_size = 2 << 20;
  options.max_manifest_file_size = kManifestBytes;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.info_log = std::make_shared<NoLog>();
  // The default would quietly drop every write after a damaged one.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;

  rocksdb::LRUCacheOptions cache_options;
  cache_options.capacity = std::min(kBlockCacheBytes, MemoryBytes() / 8);
  cache_options.high_pri_pool_ratio = 0;  // A second list would only slow scans.
  const auto cache = rocksdb::NewLRUCache(cache_options);
  const std::vector<rocksdb::ColumnFamilyDescriptor> families{
      {rocksdb::kDefaultColumnFamilyName, OptionsOf(Family::kCatalog, cache)},
      {"pages", OptionsOf(Family::kPages, cache)}};
  CheckStored(mode == OpenMode::kCreate || files_.Exists(folder / "CURRENT"),
              "the file data/CURRENT is missing");
  rocksdb::DB* db = nullptr;
  Require(OnlyReads(mode) ? rocksdb::DB::OpenForReadOnly(options, folder, families, &families_, &db)
                          : rocksdb::DB::Open(options, folder, families, &families_, &db));
  db_.reset(db);
}

RocksInstance::~RocksInstance() {
  for (auto* family : families_) db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
}

void RocksInstance::Retire() {
  if (is_retired_.exchange(true)) return;
  db_->DisableFileDeletions().PermitUncheckedError();
  rocksdb::CancelAllBackgroundWork(db_.get(), /*wait=*/true);
}

void RocksInstance::RequireRead(const rocksdb::Status& status) const {
  if (status.IsPathNotFound() && is_retired_)
    Fail(ErrorClass::kRetry, "the database was reopened after a failure of its disk; try again");
  Require(status);
}

}  // namespace pastdb::storage
