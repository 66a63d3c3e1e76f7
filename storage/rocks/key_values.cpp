#include "storage/rocks/key_values.h"

#include <algorithm>
#include <set>
#include <utility>

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>

#include "base/machine.h"
#include "storage/base/bytes.h"
#include "storage/base/keys.h"
#include "storage/rocks/guarded_system.h"
#include "storage/rocks/rocks_instance.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kMemoryForEachCachedByte = 8;

// Every change to the catalog puts a mark in place of the last one. RocksDB overlooks a cut-off
// manifest, and would apply its log on top of the gap; there, two marks are left. Newer ones sort
// first, so finding the last passes over no deleted ones.
std::vector<Entry> NextMark(const View& catalog, const RocksInstance& instance) {
  std::vector<Entry> entries{
      {RecordKey(Record::kLastChange, ~instance.db().GetLatestSequenceNumber()), ""}};
  const std::string prefix = RecordKey(Record::kLastChange);
  if (Cursor last = catalog.NewCursor(); last.Seek(prefix) && last.key().starts_with(prefix))
    entries.push_back({std::string(last.key()), std::nullopt});
  return entries;
}

}  // namespace

Cursor::Cursor(std::shared_ptr<const RocksInstance> instance, rocksdb::Iterator* iterator)
    : instance_(std::move(instance)), iterator_(iterator) {}
Cursor::Cursor(Cursor&&) noexcept = default;
Cursor::~Cursor() = default;

Cursor& Cursor::operator=(Cursor&& other) noexcept {
  iterator_ = std::move(other.iterator_);  // Before its instance may go.
  instance_ = std::move(other.instance_);
  return *this;
}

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
  instance_->RequireRead(iterator_->status());
  return false;
}

std::uint64_t View::sequence() const { return moment_->GetSequenceNumber(); }

std::optional<std::string> View::Get(std::string_view key) const {
  rocksdb::ReadOptions options;
  options.snapshot = moment_.get();
  std::string value;
  const rocksdb::Status status =
      instance_->db().Get(options, instance_->Handle(family_), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  instance_->RequireRead(status);
  return value;
}

std::optional<std::string> View::GetCached(std::string_view key) const {
  if (cache_ == nullptr || !moment_) return Get(key);
  std::string dated(key);
  PutOrdered(dated, sequence());
  if (const ValueCache::Pin pin = cache_->Find(dated); pin.handle) return std::string(pin.value);
  std::optional<std::string> value = Get(key);
  if (value) cache_->Add(dated, *value);
  return value;
}

Cursor View::NewCursor() const {
  rocksdb::ReadOptions options;
  options.fill_cache = family_ != Family::kPages;  // Pages have a cache of their own.
  // No range is ever deleted. On the path that looks for such, RocksDB before 8.7 overlooks a
  // failed read at the start of a file, and ends the scan early.
  options.ignore_range_deletions = true;
  options.snapshot = moment_.get();
  return {instance_, instance_->db().NewIterator(options, instance_->Handle(family_))};
}

void View::ForEach(std::string_view prefix,
                   absl::FunctionRef<void(std::string_view, std::string_view)> visit) const {
  Cursor cursor = NewCursor();
  for (bool on = cursor.Seek(prefix); on && cursor.key().starts_with(prefix); on = cursor.Next()) {
    visit(cursor.key().substr(prefix.size()), cursor.value());
  }
}

SortedFile::SortedFile(Files files, std::unique_ptr<rocksdb::SstFileWriter> writer,
                       std::filesystem::path path)
    : files_(std::move(files)), writer_(std::move(writer)), path_(std::move(path)) {}

SortedFile::SortedFile(SortedFile&& other) noexcept
    : files_(std::move(other.files_)),
      writer_(std::move(other.writer_)),
      path_(std::exchange(other.path_, {})) {}

SortedFile::~SortedFile() {
  if (!path_.empty()) files_.TryToRemove(path_);
}

void SortedFile::Put(std::string_view key, std::string_view value) {
  Require(writer_->Put(key, value));
}

void SortedFile::Add(const Entry& entry) {
  Require(entry.value ? writer_->Put(entry.key, *entry.value) : writer_->Delete(entry.key));
}

void SortedFile::Finish() {
  Require(writer_->Finish());
  writer_.reset();
}

KeyValues::KeyValues(const std::filesystem::path& folder, OpenMode mode, const Files& files)
    : files_(files),
      data_(folder / "data"),
      staging_(folder / "staging"),
      mode_(mode),
      cache_(MemoryBytes() / kMemoryForEachCachedByte),
      synced_(files, folder / "SYNCED") {
  if (mode == OpenMode::kCreate) files_.MakeFolder(data_);
  if (!OnlyReads(mode)) {
    Require(files_.env().CreateDirIfMissing(staging_));
    for (const std::string& name : files_.List(staging_)) files_.Remove(staging_ / name);
  }
  // A writer would delete the files that a cut-off manifest no longer lists.
  if (!OnlyReads(mode) && (mode != OpenMode::kCreate || synced_.level() > 0))
    Open(OpenMode::kInspect);
  instance_ = Open(mode);
}

KeyValues::~KeyValues() {
  if (OnlyReads(mode_) || Halt()) return;
  // Spares the next opening from replaying the log, which still holds everything if this fails.
  instance_->db().Flush({}, instance_->Handle(Family::kCatalog)).PermitUncheckedError();
}

std::shared_ptr<RocksInstance> KeyValues::Open(OpenMode mode) const {
  auto instance = std::make_shared<RocksInstance>(files_, data_, mode);
  CheckStored(instance->db().GetLatestSequenceNumber() >= synced_.level(),
              "the last changes are missing from data/MANIFEST-* or data/*.log");
  std::size_t marks = 0;
  View(instance, Family::kCatalog, nullptr, nullptr)
      .ForEach(RecordKey(Record::kLastChange), [&](auto /*key*/, auto /*value*/) { ++marks; });
  CheckStored(marks <= 1, "some changes are missing from data/MANIFEST-* or data/*.log");
  return instance;
}

std::shared_ptr<RocksInstance> KeyValues::Instance() const {
  const std::scoped_lock lock(mutex_);
  return instance_;
}

std::optional<Error> KeyValues::Halt() const {
  const std::scoped_lock lock(mutex_);
  return halt_;
}

void KeyValues::Change(ErrorClass on_failure,
                       absl::FunctionRef<rocksdb::Status(const RocksInstance&)> change) {
  const std::shared_lock changing(reopening_);
  if (const std::optional<Error> halt = Halt()) throw Error(*halt);
  try {
    Require(change(*Instance()), on_failure);
  } catch (const Error& error) {
    const std::scoped_lock lock(mutex_);
    halt_.emplace(ErrorClass::kRetry, error.what(), ErrorCode::kDisk);
    throw Error(on_failure, error.what(), ErrorCode::kDisk);
  }
}

void KeyValues::ChangeCatalog(absl::FunctionRef<rocksdb::Status(const RocksInstance&)> change) {
  const std::scoped_lock lock(writing_);
  Change(ErrorClass::kOutcomeUnknown, [&](const RocksInstance& instance) {
    sequence_before_ = instance.db().GetLatestSequenceNumber();
    rocksdb::Status status = change(instance);
    if (status.ok()) synced_.Raise(instance.db().GetLatestSequenceNumber());
    return status;
  });
}

bool KeyValues::Resume() {
  const std::scoped_lock changing(reopening_);
  Instance()->Retire();
  std::shared_ptr<RocksInstance> next = Open(mode_ == OpenMode::kCreate ? OpenMode::kWrite : mode_);
  const std::scoped_lock lock(mutex_);
  instance_.swap(next);
  halt_.reset();
  return instance_->db().GetLatestSequenceNumber() > sequence_before_;
}

View KeyValues::Latest(Family family) const { return {Instance(), family, nullptr, nullptr}; }

View KeyValues::CachedPages() const { return {Instance(), Family::kPages, nullptr, &cache_}; }

View KeyValues::PinCatalog() const {
  const std::shared_ptr<RocksInstance> instance = Instance();
  const auto release = [instance](const rocksdb::Snapshot* moment) {
    instance->db().ReleaseSnapshot(moment);
  };
  return {instance, Family::kCatalog, {instance->db().GetSnapshot(), release}, &cache_};
}

void KeyValues::Write(std::span<const Entry> entries) {
  rocksdb::WriteBatch batch;
  const auto add = [&](const Entry& entry) {
    Require(entry.value ? batch.Put(entry.key, *entry.value) : batch.Delete(entry.key));
  };
  std::ranges::for_each(entries, add);
  rocksdb::WriteOptions options;
  options.sync = true;
  ChangeCatalog([&](const RocksInstance& instance) {
    std::ranges::for_each(NextMark(Latest(Family::kCatalog), instance), add);
    return instance.db().Write(options, &batch);
  });
}

SortedFile KeyValues::NewFile(Family family) {
  rocksdb::EnvOptions writing;
  writing.bytes_per_sync = 1 << 20;  // The disk works meanwhile, and the last sync waits less.
  const std::shared_ptr<RocksInstance> instance = Instance();
  rocksdb::Options options = instance->db().GetOptions(instance->Handle(family));
  options.env = &files_.env();  // The file may outlast the instance.
  auto writer = std::make_unique<rocksdb::SstFileWriter>(writing, options, nullptr,
                                                         /*invalidate_page_cache=*/false);
  std::filesystem::path path = NewStagingPath();
  Require(writer->Open(path));
  return {files_, std::move(writer), std::move(path)};
}

std::filesystem::path KeyValues::NewStagingPath() {
  return staging_ / std::to_string(++files_made_);
}

void KeyValues::Ingest(Family family, std::span<const SortedFile> files) {
  std::vector<std::string> paths;
  for (const SortedFile& file : files) paths.push_back(file.path());
  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  // Pages are found through the catalog, so a snapshot need not hide them.
  options.snapshot_consistency = family == Family::kCatalog;
  const auto ingest = [&](const RocksInstance& instance) {
    const Ingestion guard;
    return instance.db().IngestExternalFile(instance.Handle(family), paths, options);
  };
  if (family == Family::kPages) return Change(ErrorClass::kRetry, ingest);
  ChangeCatalog([&](const RocksInstance& instance) {
    // With no snapshot, RocksDB before 9.0 may date a file before the records that it replaces.
    const View pinned = PinCatalog();
    SortedFile mark = NewFile(family);
    for (const Entry& entry : NextMark(Latest(family), instance)) mark.Add(entry);
    mark.Finish();
    paths.push_back(mark.path());
    return ingest(instance);
  });
}

std::vector<std::string> KeyValues::PageFiles() const {
  const std::shared_ptr<RocksInstance> instance = Instance();
  rocksdb::ColumnFamilyMetaData pages;
  instance->db().GetColumnFamilyMetaData(instance->Handle(Family::kPages), &pages);
  std::vector<std::string> first_keys;
  for (const rocksdb::LevelMetaData& level : pages.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) first_keys.push_back(file.smallestkey);
  }
  return first_keys;
}

void KeyValues::DropPages(std::string from, std::string to) {
  std::unique_lock lock(mutex_);
  std::vector<std::pair<std::string, std::string>> ranges = std::exchange(undropped_, {});
  lock.unlock();
  ranges.emplace_back(std::move(from), std::move(to));
  try {
    for (; !ranges.empty(); ranges.pop_back()) {
      const rocksdb::Slice begin(ranges.back().first);
      const rocksdb::Slice end(ranges.back().second);
      Change(ErrorClass::kRetry, [&](const RocksInstance& instance) {
        return rocksdb::DeleteFilesInRange(&instance.db(), instance.Handle(Family::kPages), &begin,
                                           &end, /*include_end=*/false);
      });
    }
  } catch (const Error&) {
    lock.lock();
    undropped_.insert(undropped_.end(), ranges.begin(), ranges.end());
    throw;
  }
  if (cache_.IsWorthPruning()) PruneCache();
}

// Otherwise a small database that is written to would fill the whole cache with what is gone.
void KeyValues::PruneCache() {
  std::set<RunId> runs;
  for (const std::string& first_key : PageFiles()) runs.insert(RunOfKey(first_key));
  const std::uint64_t sequence = Instance()->db().GetLatestSequenceNumber();
  cache_.Compact([&](std::string_view key) {
    const bool is_page = key.front() == '\0';  // As no run's number needs its first byte.
    return is_page ? runs.contains(RunOfKey(key))
                   : ByteReader(key.substr(key.size() - sizeof(sequence))).Ordered() == sequence;
  });
}

}  // namespace pastdb::storage
