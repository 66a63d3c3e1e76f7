#include "storage/store.h"

#include <algorithm>
#include <map>

#include "storage/merge.h"

namespace pastdb::storage {
namespace {

OpenMode ModeFor(const Folder& folder, OpenMode asked) {
  // Files that are missing from a finished database are damage, not a reason to start afresh.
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

Settings CreateOrLoad(Folder& folder, KeyValues& key_values, const Settings& settings) {
  if (folder.is_new()) {
    if (ReadRecord(key_values, Record::kSettings).empty()) {
      Changes changes(key_values);
      changes.Put(RecordKey(Record::kSettings), settings.Encode());
      changes.Put(RecordKey(Record::kTotals), Totals().Encode());
      changes.Store();
    }
    folder.MarkCreated();
  }
  return Settings::Decode(ReadRecord(key_values, Record::kSettings));
}

// How many files each run has, whether the catalog lists it or not.
std::map<RunId, std::size_t> FilesOfRuns(const KeyValues& key_values) {
  std::map<RunId, std::size_t> files;
  for (const std::string& first_key : key_values.PageFiles()) ++files[RunOfKey(first_key)];
  return files;
}

RunId FirstUnusedRun(const KeyValues& key_values) {
  const std::map<RunId, std::size_t> files = FilesOfRuns(key_values);
  return files.empty() ? 1 : files.rbegin()->first + 1;
}

// Those of a write that was killed, or that were merged while still being read. It first makes
// sure that the listed runs are whole, for if not, an unlisted one may hold their only copy.
std::vector<RunId> UnlistedRuns(const KeyValues& key_values, std::span<const ListedRun> runs) {
  std::map<RunId, std::size_t> files = FilesOfRuns(key_values);
  for (const ListedRun& listed : runs) {
    CheckStored(files[listed.run->id()] == (listed.summary().properties.empty() ? 2 : 4),
                "files of edges are missing");
    files.erase(listed.run->id());
  }
  std::vector<RunId> unlisted;
  for (const auto& [id, count] : files) unlisted.push_back(id);
  return unlisted;
}

}  // namespace

Store::Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings)
    : folder_(Validated(path, settings), mode),
      mode_(ModeFor(folder_, mode)),
      key_values_(path, mode_),
      settings_(CreateOrLoad(folder_, key_values_, settings)),
      run_writer_(key_values_, settings_, FirstUnusedRun(key_values_)) {
  Contents contents{
      Totals::Decode(ReadRecord(key_values_, Record::kTotals)),
      std::make_shared<LocationTable>(key_values_.Latest(Family::kCatalog), settings_),
      LoadRuns(key_values_)};
  current_ = std::make_shared<Snapshot>(key_values_, settings_, std::move(contents));
  const std::vector<RunId> unlisted = UnlistedRuns(key_values_, current_->contents().runs);
  if (mode_ == OpenMode::kRead) return;
  for (const RunId id : unlisted) key_values_.DropPages(RunPrefix(id), RunPrefix(id + 1));
  merger_ = std::jthread([this](const std::stop_token& stop) { MergeInBackground(stop); });
}

std::shared_ptr<const Snapshot> Store::Current() const {
  const std::scoped_lock lock(current_mutex_);
  return current_;
}

void Store::Publish(Changes& changes, absl::FunctionRef<void(Contents&)> change) {
  const std::scoped_lock publishing(publish_mutex_);
  const std::shared_ptr<const Snapshot> previous = Current();
  Contents contents = previous->contents();
  change(contents);
  std::sort(contents.runs.begin(), contents.runs.end());
  // If storing fails, the catalog on disk may list the new runs all the same.
  for (const ListedRun& listed : contents.runs) listed.run->Keep(true);
  changes.Store();
  auto next = std::make_shared<const Snapshot>(key_values_, settings_, std::move(contents));
  const std::scoped_lock lock(current_mutex_);
  current_ = std::move(next);
  published_.notify_all();
}

bool Store::MergeOnce(const std::stop_token& stop) {
  const std::scoped_lock merging(merge_mutex_);
  const std::shared_ptr<const Snapshot> snapshot = Current();
  const std::span<const ListedRun> parts = ChooseMerge(snapshot->contents().runs);
  if (parts.empty()) return false;
  const ListedRun merged{
      Merge(parts, key_values_.Latest(Family::kPages), snapshot->locations(), run_writer_, stop),
      parts.back().commit};
  Changes changes(key_values_);
  Publish(changes, [&](Contents& contents) {
    for (const ListedRun& part : parts) {
      std::erase_if(contents.runs, [&](const ListedRun& listed) { return listed.run == part.run; });
      changes.Delete(part.Key());
    }
    contents.runs.push_back(merged);
    changes.Put(merged.Key(), merged.Encode());
  });
  for (const ListedRun& part : parts) part.run->Keep(false);
  return true;
}

void Store::Settle() {
  Check(mode_ != OpenMode::kRead, "a database that is open for writing");
  while (MergeOnce({})) {
  }
}

void Store::MergeInBackground(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const Commit seen = Current()->contents().totals.commit;
    try {
      if (MergeOnce(stop)) continue;
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
      // Nothing is lost. The next commit brings another try, and Settle reports a lasting failure.
    }
    std::unique_lock lock(current_mutex_);
    published_.wait(lock, stop, [&] { return current_->contents().totals.commit != seen; });
  }
}

}  // namespace pastdb::storage
