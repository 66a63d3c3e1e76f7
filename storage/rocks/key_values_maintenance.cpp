// The methods of KeyValues that verify files and erase deleted data.

#include <algorithm>
#include <set>

#include <absl/cleanup/cleanup.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/table.h>

#include "base/parallel.h"
#include "base/text.h"
#include "storage/base/keys.h"
#include "storage/rocks/key_values.h"
#include "storage/rocks/rocks_instance.h"
#include "storage/rocks/rocks_versions.h"

namespace pastdb::storage {
namespace {

std::vector<rocksdb::LiveFileMetaData> TablesOf(const RocksInstance& instance) {
  std::vector<rocksdb::LiveFileMetaData> tables;
  instance.db().GetLiveFilesMetaData(&tables);
  return tables;
}

}  // namespace

std::vector<DamagedFile> KeyValues::FindDamagedFiles() const {
  const std::shared_ptr<RocksInstance> instance = Instance();
  const std::vector<rocksdb::LiveFileMetaData> tables = TablesOf(*instance);
  rocksdb::Options options;
  options.env = &files_.env();
  std::vector<rocksdb::Status> outcomes(tables.size());
  ParallelFor(tables.size(), [&](std::size_t i) {
    outcomes[i] = rocksdb::VerifySstFileChecksum(options, {}, data_ / tables[i].relative_filename);
  });
  // A merge may have replaced some of the files during verification.
  std::set<std::uint64_t> live;
  for (const rocksdb::LiveFileMetaData& table : TablesOf(*Instance()))
    live.insert(table.file_number);
  std::vector<DamagedFile> damaged;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const rocksdb::Status& outcome = outcomes[i];
    if (!live.contains(tables[i].file_number) || TryRead([&] { Require(outcome); })) continue;
    const std::string cause = Printable(outcome.ToString());
    DamagedFile& file = damaged.emplace_back(DamagedFile{
        fmt::format("data/{} is {}", tables[i].relative_filename,
                    outcome.IsPathNotFound() ? "missing" : fmt::format("damaged ({})", cause))});
    if (tables[i].column_family_name != rocksdb::kDefaultColumnFamilyName)
      file.first_key = tables[i].smallestkey;
  }
  return damaged;
}

void KeyValues::VerifyJournals() {
  if (OnlyReads(mode_)) return;  // A read-only open has just read both.
  const std::scoped_lock no_changes(reopening_);
  const std::shared_ptr<RocksInstance> instance = Instance();
  Require(instance->db().PauseBackgroundWork());
  const absl::Cleanup go_on = [&] {
    instance->db().ContinueBackgroundWork().PermitUncheckedError();
  };
  Open(OpenMode::kInspect);
}

// The manifest records the first and last key of every file that ever existed. RocksDB has no call
// to start a new one, so ingest a file with a huge key to fill it, and a second file to roll it
// over.
void KeyValues::RenewJournals() {
  for (const std::size_t key_bytes : {RocksInstance::kManifestBytes / 2, std::size_t{0}}) {
    SortedFile file = NewFile(Family::kPages);
    file.Put(RunPrefix(0) + std::string(key_bytes, '\0'), "");
    file.Finish();
    Ingest(Family::kPages, {&file, 1});
    DropPages(RunPrefix(0), RunPrefix(1));
  }
  // Flushing an empty memtable would not replace the WAL.
  const Entry nothing{std::string(1, '\0'), std::nullopt};
  Write({&nothing, 1});
  Change(ErrorClass::kRetry, [](const RocksInstance& instance) {
    return instance.db().Flush({}, instance.Handle(Family::kCatalog));
  });
}

std::vector<std::string> KeyValues::UnusedFiles() const {
  std::vector<std::string> names = files_.List(data_);
  const std::shared_ptr<RocksInstance> instance = Instance();
  std::vector<std::string> used;
  std::uint64_t manifest_bytes = 0;
  Require(instance->db().GetLiveFiles(used, &manifest_bytes, /*flush_memtable=*/false));
  std::unique_ptr<rocksdb::LogFile> log;
  Require(instance->db().GetCurrentWalFile(&log));
  used.push_back(log->PathName());
  std::erase_if(names, [&](const std::string& name) {
    const bool holds_data =
        name.ends_with(".sst") || name.ends_with(".log") || name.starts_with("MANIFEST");
    return !holds_data || std::ranges::count(used, '/' + name) > 0;
  });
  return names;
}

void KeyValues::Wipe(std::uint64_t sequence, absl::FunctionRef<void()> pause) {
  const auto oldest_read = [&] {
    std::uint64_t oldest = 0;
    Instance()->db().GetIntProperty(rocksdb::DB::Properties::kOldestSnapshotSequence, &oldest);
    return oldest;
  };
  while (oldest_read() != 0 && oldest_read() < sequence) pause();
  Change(ErrorClass::kRetry, [](const RocksInstance& instance) {
    rocksdb::CompactRangeOptions all;
    all.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    return instance.db().CompactRange(all, instance.Handle(Family::kCatalog), nullptr, nullptr);
  });
  // After the compaction, every cached catalog block belongs to a deleted file.
  const rocksdb::Options options = Instance()->db().GetOptions();
  options.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()
      ->block_cache->EraseUnRefEntries();
  RenewJournals();
  // The list starts out with files still being written, which drop out when they become live.
  for (std::vector<std::string> left = UnusedFiles(); !left.empty();) {
    pause();
    // Makes RocksDB look again for files that it failed to delete earlier.
    Change(ErrorClass::kRetry, [](const RocksInstance& instance) {
      instance.db().DisableFileDeletions().PermitUncheckedError();
      return AllowFileDeletions(instance.db());
    });
    const std::vector<std::string> unused = UnusedFiles();
    std::erase_if(left,
                  [&](const std::string& name) { return std::ranges::count(unused, name) == 0; });
  }
  files_.SyncFolder(data_);
}

}  // namespace pastdb::storage
