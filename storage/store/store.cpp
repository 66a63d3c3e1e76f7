#include "storage/store/store.h"

#include <algorithm>
#include <chrono>
#include <map>

#include <absl/cleanup/cleanup.h>

#include "base/scheduling.h"
#include "base/stopping.h"
#include "model/limits.h"
#include "model/units.h"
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
    CheckStored(files[listed.run->id()] == listed.summary().Files(), "files of edges are missing");
    files.erase(listed.run->id());
  }
  std::vector<RunId> unlisted;
  for (const auto& [id, count] : files) unlisted.push_back(id);
  return unlisted;
}

MergeBasis BasisOf(const Contents& contents) {
  return {contents.totals.commit, contents.locations, contents.tombstones, contents.totals.horizon};
}

std::span<const ListedRun> ChooseRewrite(const Contents& contents, const MergeChoice& choice) {
  std::span<const ListedRun> parts = ChooseExpired(contents.runs, contents.totals.horizon, choice);
  if (parts.empty()) parts = ChooseMerge(contents.runs, choice);
  return parts.empty() ? ChooseCompaction(contents.runs, *contents.tombstones, choice) : parts;
}

}  // namespace

Store::Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings,
             const Files& files, std::optional<Attempt> committed)
    : folder_(Validated(path, settings), mode, files),
      mode_(ModeFor(folder_, mode)),
      key_values_(path, mode_, files),
      settings_(CreateOrLoad(folder_, key_values_, settings, committed.has_value())),
      run_writer_(key_values_, settings_, FirstUnusedRun(key_values_), committed.has_value()),
      objects_(key_values_) {
  if (committed) SettlePrepared(key_values_, *committed);
  current_ = std::make_shared<Snapshot>(key_values_, settings_, caches_,
                                        Contents::Load(key_values_, settings_));
  const std::vector<RunId> unlisted = UnlistedRuns(key_values_, current_->contents().runs);
  if (OnlyReads(mode_) || BearsDamage(mode_)) return;
  for (const RunId id : unlisted) key_values_.DropPages(RunPrefix(id), RunPrefix(id + 1));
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
  SettleDoubt();
  return Current();
}

void Store::SettleDoubt() {
  if (!key_values_.Halt()) return;
  const bool is_stored = key_values_.Resume();
  std::optional<Doubted> doubted = std::exchange(doubted_, std::nullopt);
  if (doubted && is_stored) return Show(std::move(doubted->contents));
  for (std::size_t i = 0; doubted && i < doubted->new_runs.size(); ++i)
    doubted->new_runs[i]->Keep(false);
  Show(Current()->contents());
}

void Store::Show(Contents contents) {
  auto next =
      std::make_shared<const Snapshot>(key_values_, settings_, caches_, std::move(contents));
  const std::shared_ptr<const Snapshot> previous = Current();
  for (const ListedRun& listed : previous->contents().runs) {
    if (!std::binary_search(next->contents().runs.begin(), next->contents().runs.end(), listed))
      listed.run->Keep(false);
  }
  const std::scoped_lock lock(current_mutex_);
  current_ = std::move(next);
  changed_.notify_all();
}

void Store::Publish(Changes& changes, absl::FunctionRef<void(Contents&)> change) {
  const std::scoped_lock publishing(publish_mutex_);
  SettleDoubt();
  Doubted next{Current()->contents()};
  Contents& contents = next.contents;
  change(contents);
  std::sort(contents.runs.begin(), contents.runs.end());
  if (auto fewer = contents.tombstones->Collected(contents.runs, contents.awaited, changes))
    contents.tombstones = std::move(fewer);
  for (const ListedRun& listed : contents.runs) {
    if (!listed.run->Keep(true)) next.new_runs.push_back(listed.run);
  }
  try {
    changes.Store();
  } catch (const Error& error) {
    if (error.error_class() == ErrorClass::kOutcomeUnknown) {
      doubted_ = std::move(next);
    } else {
      for (const auto& run : next.new_runs) run->Keep(false);
    }
    throw;
  }
  Show(std::move(contents));
}

void Store::Replace(std::span<const ListedRun> parts, std::vector<ListedRun> merged,
                    bool has_compacted) {
  std::erase_if(merged, [](const ListedRun& listed) { return !listed.run; });
  Changes changes(key_values_);
  Publish(changes, [&](Contents& contents) {
    for (const ListedRun& part : parts) {
      const auto is_part = [&](const ListedRun& listed) { return listed.run == part.run; };
      if (std::erase_if(contents.runs, is_part) == 0)
        Fail(ErrorClass::kRetry, "a merge that seemed to have failed was stored; try again");
      changes.Delete(part.Key());
    }
    const Tombstones::Shared next =
        has_compacted
            ? contents.tombstones->AfterMerge(parts, merged, contents.totals.horizon, changes)
            : nullptr;
    if (next) contents.tombstones = next;
    for (const ListedRun& listed : merged) {
      contents.runs.push_back(listed);
      changes.Put(listed.Key(), listed.Encode());
    }
  });
}

void Store::Compact(const std::stop_token& stop) {
  RewriteRuns([&](const ListedRun& listed, const MergeBasis& basis) {
    if (!basis.HoldsDead(listed)) return listed;
    return Merge({&listed, 1}, key_values_.Latest(Family::kPages), basis, run_writer_, stop);
  });
}

void Store::Wipe(const std::stop_token& stop) {
  Compact(stop);
  Changes spent_tombstones(key_values_);
  Publish(spent_tombstones, [](Contents& /*contents*/) {});
  std::optional<std::chrono::steady_clock::time_point> deadline;
  const std::uint64_t sequence = Current()->catalog().sequence();
  key_values_.Wipe(sequence, [&] {
    FailIfStopped(stop);
    const auto now = std::chrono::steady_clock::now();
    if (!deadline) deadline = now + std::chrono::microseconds(limits::kPurgeWaitTime);
    if (now > *deadline) {
      Fail(ErrorClass::kRetry,
           "after {}, a query, backup or import still reads old files; purge again once it has "
           "ended",
           FormatDuration(limits::kPurgeWaitTime));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  });
}

void Store::Release(std::vector<ListedRun> parts) {
  std::vector<RunId> ids;
  for (const ListedRun& part : parts) ids.push_back(part.run->id());
  parts.clear();  // Their files go now, so that Settle does not return before that.
  const std::scoped_lock lock(current_mutex_);
  for (const RunId id : ids) merging_.erase(id);
  changed_.notify_all();
}

void Store::RewriteRuns(absl::FunctionRef<ListedRun(const ListedRun&, const MergeBasis&)> rewrite) {
  Recover();
  std::unique_lock lock(current_mutex_);
  merges_wait_ = true;
  changed_.wait(lock, [&] { return merging_.empty(); });
  merges_wait_ = false;
  std::vector<ListedRun> left = current_->contents().runs;
  for (const ListedRun& listed : left) merging_.insert(listed.run->id());
  lock.unlock();
  const absl::Cleanup release = [&] { Release(std::move(left)); };
  while (!left.empty()) {
    const MergeBasis basis = BasisOf(Current()->contents());
    if (const ListedRun next = rewrite(left.back(), basis); next.run != left.back().run) {
      Replace(std::span(left).last(1), {next});
    }
    std::vector<ListedRun> done{std::move(left.back())};
    left.pop_back();
    Release(std::move(done));
  }
}

std::uint64_t Store::MergeOnce(MergeChoice choice, const std::stop_token& stop) {
  Recover();
  std::unique_lock lock(current_mutex_);
  choice.taken = merging_;
  const std::span<const ListedRun> chosen = ChooseRewrite(current_->contents(), choice);
  if (chosen.empty() || merges_wait_) return 0;
  std::vector<ListedRun> parts(chosen.begin(), chosen.end());
  const MergeBasis basis = BasisOf(current_->contents());
  for (const ListedRun& part : parts) merging_.insert(part.run->id());
  lock.unlock();
  const absl::Cleanup release = [&] { Release(std::move(parts)); };
  Replace(parts, {Merge(parts, key_values_.Latest(Family::kPages), basis, run_writer_, stop)});
  return EdgesInRuns(parts);
}

void Store::Settle() {
  const MergeChoice choice{.compacts_before = ~Commit{0}};
  while (true) {
    if (MergeOnce(choice, {}) > 0) continue;
    std::unique_lock lock(current_mutex_);
    changed_.wait(lock, [&] { return merging_.empty(); });
    if (ChooseRewrite(current_->contents(), choice).empty()) return;
  }
}

void Store::MergeInBackground(std::uint64_t most_edges, const std::stop_token& stop) {
  constexpr auto kQuiet = std::chrono::seconds(2);
  constexpr Commit kRecentCommits = 2;
  constexpr Commit kCommitsUntilRest = 1000;
  using Clock = std::chrono::steady_clock;
  LowerPriority(Priority::kBackground);
  const bool tidies = most_edges == MergeChoice().most_edges;
  SpareEdges spare(Current()->contents().runs, Clock::now());
  bool has_failed = false;
  for (bool quiet = false; !stop.stop_requested();) {
    const Commit seen = Current()->contents().totals.commit;
    MergeChoice choice{.most_edges = most_edges};
    if (!quiet) choice.filling_since = seen - std::min(seen, kRecentCommits);
    bool merged = false;
    std::optional<Error> failure;
    try {
      merged = MergeOnce(choice, stop) > 0;
      if (!merged && tidies) {
        choice.resting_since = quiet ? seen + 1 : seen - std::min(seen, kCommitsUntilRest);
        choice.compacts_before = choice.resting_since;
        choice.spare_edges = spare.Available(Current()->contents().runs, Clock::now());
        const std::uint64_t rewritten = MergeOnce(choice, stop);
        spare.Spend(rewritten);
        merged = rewritten > 0;
      }
    } catch (const std::exception&) {
      failure = CurrentError();  // Nothing is lost, and it is tried again.
    }
    const auto has_committed = [&] { return current_->contents().totals.commit != seen; };
    std::unique_lock lock(current_mutex_);
    if (merged || failure || has_failed) merge_error_ = failure;
    has_failed = failure.has_value();
    if (merged) {
      quiet = quiet && !has_committed();
    } else {
      quiet = !changed_.wait_for(lock, stop, kQuiet, has_committed);
    }
  }
}

}  // namespace pastdb::storage
