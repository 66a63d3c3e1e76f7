#include "storage/store/store.h"

#include <algorithm>
#include <map>

#include "storage/migration/format1.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::storage {
namespace {

OpenMode ModeFor(const Folder& folder, OpenMode asked) {
  // Files that are missing from a finished database are damage, not a reason to start again.
  return asked == OpenMode::kCreate && !folder.is_new() ? OpenMode::kWrite : asked;
}

const std::filesystem::path& Validated(const std::filesystem::path& path,
                                       const Settings& settings) {
  settings.Validate();
  return path;
}

std::string ReadRecord(const KeyValues& key_values, Record record) {
  return key_values.Latest(Family::kCatalog).Get(RecordKey(record)).value_or("");
}

Settings CreateOrLoad(Folder& folder, KeyValues& key_values, const Settings& settings,
                      bool is_part) {
  if (folder.is_new()) {
    if (ReadRecord(key_values, Record::kSettings).empty()) {
      Changes changes(key_values);
      changes.Put(RecordKey(Record::kSettings), settings.Encode());
      changes.Put(RecordKey(Record::kTotals), Totals().Encode());
      if (is_part) changes.Put(RecordKey(Record::kPart), "new");
      changes.Store();
    }
    folder.MarkCreated();
  }
  if (!is_part && !ReadRecord(key_values, Record::kPart).empty()) FailPartOfACluster(folder.path());
  format1::MigrateFolder(folder, key_values);
  return Settings::Decode(ReadRecord(key_values, Record::kSettings));
}

// How many files each run or pack has, whether the catalog lists it or not.
using FileCounts = std::map<RunId, std::size_t>;

FileCounts CountPageFiles(const KeyValues& key_values) {
  FileCounts files;
  for (const std::string& first_key : key_values.PageFiles()) ++files[RunOfKey(first_key)];
  return files;
}

// Files left by a write that was killed, or merged while still being read. Fails if a listed run
// lacks files, since an unlisted run may then hold the only copy of its edges.
FileCounts UnlistedFiles(FileCounts files, std::span<const ListedRun> runs) {
  for (const ListedRun& listed : runs) {
    CheckStored(files[listed.run->files().id()] >= listed.summary().Files(),
                "files of edges are missing");
  }
  for (const ListedRun& listed : runs) files.erase(listed.run->files().id());
  return files;
}

// The prepared record stays in an SST block until a compaction, and every read of a neighbouring
// key decompresses that block. So the changes of a large round are held as a file instead.
// Deletions also stay in `prepared`, where a move looks for them.
void MoveLargeRecordsToAFile(VersionEdit& edit) {
  constexpr std::size_t kMostBytesInTheRecord = 1 << 20;
  std::size_t bytes = 0;
  for (const Entry& entry : edit.prepared)
    bytes += entry.value ? entry.key.size() + entry.value->size() : 0;
  if (bytes <= kMostBytesInTheRecord) return;
  for (Entry& entry : std::exchange(edit.prepared, {})) {
    if (!entry.value) edit.prepared.push_back(entry);
    edit.records.Add(std::move(entry));
  }
  edit.records.Spill();
  auto at = edit.record_files.begin();
  for (const SortedFile& file : edit.records.files()) at = edit.record_files.insert(at, &file) + 1;
}

}  // namespace

Store::Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings,
             const Files& files, const StoreOptions& options)
    : is_partial_(options.committed.has_value()),
      folder_(Validated(path, settings), mode, files),
      mode_(ModeFor(folder_, mode)),
      key_values_(path, mode_, files),
      settings_(CreateOrLoad(folder_, key_values_, settings, is_partial_)),
      run_writer_(key_values_, settings_, is_partial_) {
  if (is_partial_) SettlePrepared(key_values_, *options.committed);
  ResetDictionary();
  current_ = std::make_shared<Snapshot>(key_values_, settings_, caches_,
                                        Contents::Load(key_values_, settings_));
  const FileCounts unlisted = UnlistedFiles(CountPageFiles(key_values_), current_->contents().runs);
  for (const ListedRun& listed : current_->contents().runs) run_writer_.SkipPast(listed.run->id());
  if (!unlisted.empty()) run_writer_.SkipPast(unlisted.rbegin()->first);
  if (OnlyReads(mode_) || ToleratesDamage(mode_)) return;
  for (const auto& [id, count] : unlisted) key_values_.DropPages(RunPrefix(id), RunPrefix(id + 1));
  if (!options.merges_in_background) return;
  // Small merges have a thread of their own, so that runs do not pile up behind a long one.
  constexpr std::uint64_t kSmallMergeEdges = 1 << 18;
  for (const std::uint64_t most_edges : {kSmallMergeEdges, MergeChoice().most_edges}) {
    mergers_.emplace_back(
        [this, most_edges](const std::stop_token& stop) { MergeInBackground(most_edges, stop); });
  }
}

std::shared_ptr<const Snapshot> Store::Current() const {
  const std::scoped_lock lock(current_mutex_);
  return current_;
}

std::optional<Error> Store::MergeError() const {
  const std::scoped_lock lock(current_mutex_);
  return merge_error_;
}

Gauges Store::CurrentGauges() const {
  const std::shared_ptr<const Snapshot> snapshot = Current();
  const Contents& contents = snapshot->contents();
  const Statistics statistics(*snapshot);
  const auto estimate =
      static_cast<std::uint64_t>(statistics.Scan(Order::kKT, snapshot->retained()).edges);
  const auto bytes_of = [&](Order order) {
    std::uint64_t bytes = 0;
    for (const ListedRun& run : contents.runs)
      bytes += run.summary().of(order).page_bytes + run.summary().of(order).property_bytes;
    return bytes;
  };
  return {.edges = statistics.ExactEdges({}).value_or(estimate),
          .objects = contents.totals.objects,
          .disk_bytes = Bytes(),
          .kt_bytes = bytes_of(Order::kKT),
          .st_bytes = bytes_of(Order::kST),
          .runs = contents.runs.size(),
          .deepest_span_runs = DeepestSpan(contents.runs),
          .horizon = contents.totals.horizon,
          .times = statistics.Times()};
}

std::shared_ptr<const Snapshot> Store::Recover() {
  Check(!OnlyReads(mode_), "a database that is open for writing");
  const std::scoped_lock publishing(publish_mutex_);
  ResolveInDoubt();
  return Current();
}

void Store::ResolveInDoubt() {
  if (!key_values_.Halt()) return;
  const bool is_stored = key_values_.Resume();
  std::optional<Version> in_doubt = std::exchange(in_doubt_, std::nullopt);
  if (in_doubt && is_stored) return Publish(std::move(*in_doubt));
  for (std::size_t i = 0; in_doubt && i < in_doubt->new_runs.size(); ++i)
    in_doubt->new_runs[i]->Keep(false);
  Publish({Current()->contents()});
}

void Store::Publish(Version version) {
  const auto next = std::make_shared<const Snapshot>(key_values_, settings_, caches_,
                                                     std::move(version.contents));
  const std::shared_ptr<const Snapshot> previous = Current();
  for (const ListedRun& listed : previous->contents().runs) {
    if (!std::binary_search(next->contents().runs.begin(), next->contents().runs.end(), listed))
      listed.run->Keep(false);
  }
  std::unique_lock lock(current_mutex_);
  current_ = next;
  changed_.notify_all();
  lock.unlock();
  if (!version.change_set || !listener_) return;
  version.change_set->before = previous;
  version.change_set->after = next;
  listener_(std::move(*version.change_set));
}

void Store::Apply(VersionEdit& edit) {
  const std::scoped_lock publishing(publish_mutex_);
  ResolveInDoubt();
  Version next{Current()->contents()};
  if (listener_ && edit.totals && edit.totals->commit != next.contents.totals.commit)
    next.change_set = ChangeSet{.added_runs = edit.added_runs, .hidden = edit.hidden};
  edit.ApplyTo(next.contents);
  for (const ListedRun& listed : edit.added_runs) {
    if (!listed.run->Keep(true)) next.new_runs.push_back(listed.run);
  }
  try {
    edit.records.Store();
  } catch (const Error& error) {
    if (error.error_class() == ErrorClass::kOutcomeUnknown) {
      in_doubt_ = std::move(next);
    } else {
      for (const auto& run : next.new_runs) run->Keep(false);
    }
    throw;
  }
  Publish(std::move(next));
}

void Store::Prepare(Attempt attempt, VersionEdit& edit) {
  if (!edit.lost.empty()) {
    Current()->contents().tombstones->Save(edit.totals->commit, edit.tombstones, edit.lost,
                                           edit.records);
  }
  edit.prepared = edit.records.Take();
  MoveLargeRecordsToAFile(edit);
  for (const ListedRun& listed : edit.added_runs) listed.run->Keep(true);
  StorePrepared(key_values_, attempt, edit.prepared, edit.record_files);
}

void Store::CommitPrepared(VersionEdit& edit) {
  // An earlier call that failed may have stored the edit all the same.
  if (Recover()->contents().totals.commit == edit.totals->commit) return;
  edit.records.Clear();
  edit.records.AddHeldFiles(edit.record_files.size());
  for (const Entry& entry : edit.prepared) edit.records.Add(entry);
  edit.records.Delete(RecordKey(Record::kPrepared));
  Apply(edit);
  if (!edit.record_files.empty()) key_values_.ReleaseHeldFiles();
}

void Store::Abandon(VersionEdit& edit) {
  if (!edit.record_files.empty()) key_values_.ReleaseHeldFiles();
  ResetDictionary();
  for (const ListedRun& listed : edit.added_runs) listed.run->Keep(false);
}

std::shared_ptr<const Snapshot> Store::Subscribe(std::function<void(ChangeSet)> listener) {
  const std::scoped_lock publishing(publish_mutex_);
  if (listener) ResolveInDoubt();  // A commit in doubt may lack its change set.
  listener_ = std::move(listener);
  return Current();
}

void Store::Reload() {
  const std::scoped_lock publishing(publish_mutex_);
  ResolveInDoubt();
  Publish({Contents::Load(key_values_, settings_)});
}

void Store::ResetDictionary() {
  dictionary_.emplace(key_values_, is_partial_ ? SIZE_MAX : Changes::kUsualMemoryBytes);
}

}  // namespace pastdb::storage
