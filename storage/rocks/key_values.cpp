#include "storage/rocks/key_values.h"

#include <algorithm>
#include <set>
#include <utility>

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>

#include "base/machine.h"
#include "storage/base/bytes.h"
#include "storage/base/keys.h"
#include "storage/rocks/guarded_system.h"
#include "storage/rocks/rocks_instance.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kMemoryForEachCachedByte = 8;

// Every catalog change replaces the previous change marker with a new one. RocksDB does not notice
// a truncated manifest and replays its WAL over the gap, which leaves two markers for Open to
// detect. Newer markers sort first, so finding the latest skips no deleted ones.
std::vector<Entry> NextMarker(const View& catalog, const RocksInstance& instance) {
  std::vector<Entry> entries{
      {RecordKey(Record::kLastChange, ~instance.db().GetLatestSequenceNumber()), ""}};
  const std::string prefix = RecordKey(Record::kLastChange);
  if (Cursor last = catalog.NewCursor(); last.Seek(prefix) && last.key().starts_with(prefix))
    entries.push_back({std::string(last.key()), std::nullopt});
  return entries;
}

struct OwnedSlice : rocksdb::Slice {
  explicit OwnedSlice(std::string text) : bytes(std::move(text)) {
    data_ = bytes.data();
    size_ = bytes.size();
  }

  std::string bytes;
};

// The least key that is above all keys with the prefix, if there is one.
std::optional<std::string> EndOfPrefix(std::string_view prefix) {
  std::string end(prefix.substr(0, prefix.find_last_not_of('\xff') + 1));
  if (end.empty()) return std::nullopt;
  end.back() = static_cast<char>(static_cast<unsigned char>(end.back()) + 1);
  return end;
}

rocksdb::ReadOptions ScanOptions(const rocksdb::Snapshot* snapshot, bool fills_cache) {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot;
  options.fill_cache = fills_cache;
  // pastdb writes no range tombstones. When checking for them, RocksDB before 8.7 ignores a failed
  // read at the start of a file, and ends the scan early.
  options.ignore_range_deletions = true;
  return options;
}

}  // namespace

Cursor::Cursor(std::shared_ptr<const RocksInstance> instance,
               std::shared_ptr<const rocksdb::Slice> end, rocksdb::Iterator* iterator)
    : instance_(std::move(instance)), end_(std::move(end)), iterator_(iterator) {}
Cursor::Cursor(Cursor&&) noexcept = default;
Cursor::~Cursor() = default;

Cursor& Cursor::operator=(Cursor&& other) noexcept {
  // First, because the old iterator needs the old instance and bound.
  iterator_ = std::move(other.iterator_);
  end_ = std::move(other.end_);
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

std::uint64_t View::sequence() const { return snapshot_->GetSequenceNumber(); }

std::optional<std::string> View::Get(std::string_view key) const {
  rocksdb::ReadOptions options;
  options.snapshot = snapshot_.get();
  std::string value;
  const rocksdb::Status status =
      instance_->db().Get(options, instance_->Handle(family_), key, &value);
  if (status.IsNotFound()) return std::nullopt;
  instance_->RequireRead(status);
  if (const auto convert = instance_->ConverterOf(family_)) return convert(key, value);
  return value;
}

std::optional<std::string> View::GetCached(std::string_view key) const {
  if (cache_ == nullptr || !snapshot_) return Get(key);
  std::string versioned(key);
  PutOrdered(versioned, sequence());
  if (const ValueCache::Pin pin = cache_->Find(versioned); pin.handle)
    return std::string(pin.value);
  std::optional<std::string> value = Get(key);
  if (value) cache_->Add(versioned, *value);
  return value;
}

Cursor View::NewCursor(std::optional<std::string> end) const {
  // Pages have a cache of their own.
  rocksdb::ReadOptions options = ScanOptions(snapshot_.get(), family_ != Family::kPages);
  std::shared_ptr<const rocksdb::Slice> bound;
  if (end) bound = std::make_shared<OwnedSlice>(std::move(*end));
  options.iterate_upper_bound = bound.get();
  return {instance_, std::move(bound),
          instance_->db().NewIterator(options, instance_->Handle(family_))};
}

void View::ForEach(std::string_view prefix,
                   absl::FunctionRef<void(std::string_view, std::string_view)> visit) const {
  // A scan of everything would only replace what is in the cache.
  const auto uncached = [&] {
    return instance_->db().NewIterator(ScanOptions(snapshot_.get(), false),
                                       instance_->Handle(family_));
  };
  Cursor cursor =
      prefix.empty() ? Cursor(instance_, nullptr, uncached()) : NewCursor(EndOfPrefix(prefix));
  for (bool on = cursor.Seek(prefix); on; on = cursor.Next()) {
    const std::string_view rest = cursor.key().substr(prefix.size());
    if (const auto convert = instance_->ConverterOf(family_)) {
      visit(rest, convert(cursor.key(), cursor.value()));
    } else {
      visit(rest, cursor.value());
    }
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
      held_(folder / "prepared"),
      mode_(mode),
      cache_(MemoryBytes() / kMemoryForEachCachedByte),
      synced_(files, folder / "SYNCED") {
  if (mode == OpenMode::kCreate) files_.MakeFolder(data_);
  if (!OnlyReads(mode)) {
    Require(files_.env().CreateDirIfMissing(staging_));
    for (const std::string& name : files_.List(staging_)) files_.Remove(staging_ / name);
  }
  // Check read-only first: a writer would delete the files that a truncated manifest omits.
  if (!OnlyReads(mode) && (mode != OpenMode::kCreate || synced_.level() > 0))
    Open(OpenMode::kInspect);
  instance_ = Open(mode);
}

KeyValues::~KeyValues() {
  if (OnlyReads(mode_) || Halt()) return;
  // Saves the next open from replaying the WAL. If the flush fails, the WAL still has everything.
  instance_->db().Flush({}, instance_->Handle(Family::kCatalog)).PermitUncheckedError();
}

std::shared_ptr<RocksInstance> KeyValues::Open(OpenMode mode) const {
  auto instance = std::make_shared<RocksInstance>(files_, data_, mode);
  CheckStored(instance->db().GetLatestSequenceNumber() >= synced_.level(),
              "the last changes are missing from data/MANIFEST-* or data/*.log");
  std::size_t markers = 0;
  View(instance, Family::kCatalog, nullptr, nullptr)
      .ForEach(RecordKey(Record::kLastChange), [&](auto /*key*/, auto /*value*/) { ++markers; });
  CheckStored(markers <= 1, "some changes are missing from data/MANIFEST-* or data/*.log");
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

void KeyValues::ConvertCatalogReads(Convert convert) { Instance()->ConvertCatalogReads(convert); }

View KeyValues::Latest(Family family) const { return {Instance(), family, nullptr, nullptr}; }

View KeyValues::CachedPages() const { return {Instance(), Family::kPages, nullptr, &cache_}; }

View KeyValues::PinCatalog() const {
  const std::shared_ptr<RocksInstance> instance = Instance();
  const auto release = [instance](const rocksdb::Snapshot* snapshot) {
    instance->db().ReleaseSnapshot(snapshot);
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
    std::ranges::for_each(NextMarker(Latest(Family::kCatalog), instance), add);
    return instance.db().Write(options, &batch);
  });
}

SortedFile KeyValues::NewFile(Family family, std::optional<std::size_t> block_bytes) {
  rocksdb::EnvOptions writing;
  writing.bytes_per_sync = 1 << 20;  // Overlaps I/O with writing, so the final sync is short.
  const std::shared_ptr<RocksInstance> instance = Instance();
  rocksdb::Options options = instance->db().GetOptions(instance->Handle(family));
  options.env = &files_.env();  // The file may outlast the instance.
  if (block_bytes) {
    auto table = *options.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>();
    table.block_size = *block_bytes;
    options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  }
  auto writer = std::make_unique<rocksdb::SstFileWriter>(writing, options, nullptr,
                                                         /*invalidate_page_cache=*/false);
  std::filesystem::path path = NewStagingPath();
  Require(writer->Open(path));
  return {files_, std::move(writer), std::move(path)};
}

std::filesystem::path KeyValues::NewStagingPath() {
  return staging_ / std::to_string(++files_made_);
}

void KeyValues::HoldFiles(std::span<const SortedFile* const> files) {
  files_.MakeFolder(held_);
  for (std::size_t i = 0; i < files.size(); ++i)
    files_.Link(files[i]->path(), held_ / std::to_string(i));
  files_.SyncFolder(held_);
}

void KeyValues::ReleaseHeldFiles() {
  try {
    if (files_.Exists(held_)) files_.RemoveAll(held_);
  } catch (const Error&) {
    return;
  }
}

void KeyValues::Ingest(Family family, std::span<const SortedFile> files, std::size_t held) {
  std::vector<std::string> paths;
  for (const SortedFile& file : files) paths.push_back(file.path());
  for (std::size_t i = 0; i < held; ++i) paths.push_back(held_ / std::to_string(i));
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
    // With no snapshot, RocksDB before 9.0 may give a file a lower sequence number than the records
    // that it replaces.
    const View pinned = PinCatalog();
    SortedFile marker = NewFile(family);
    for (const Entry& entry : NextMarker(Latest(family), instance)) marker.Add(entry);
    marker.Finish();
    paths.push_back(marker.path());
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

// Evicts dropped runs and old catalog versions, which could otherwise fill the whole cache.
void KeyValues::PruneCache() {
  std::set<RunId> runs;
  for (const std::string& first_key : PageFiles()) runs.insert(RunOfKey(first_key));
  const std::uint64_t sequence = Instance()->db().GetLatestSequenceNumber();
  cache_.Prune([&](std::string_view key) {
    const bool is_page = key.front() == '\0';  // The high byte of a run id is always zero.
    return is_page ? runs.contains(RunOfKey(key))
                   : ByteReader(key.substr(key.size() - sizeof(sequence))).Ordered() == sequence;
  });
}

}  // namespace pastdb::storage
