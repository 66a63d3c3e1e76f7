#pragma once

#include <condition_variable>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <stop_token>
#include <thread>

#include <absl/functional/function_ref.h>

#include "base/ticket_lock.h"
#include "storage/catalog/prepared.h"
#include "storage/rocks/folder.h"
#include "storage/runs/rewrite_batch.h"
#include "storage/runs/sort_buffer.h"
#include "storage/store/change_set.h"
#include "storage/store/gauges.h"
#include "storage/store/version_edit.h"

namespace pastdb::storage {

// What one writer usually buffers before it sorts edges into runs.
inline constexpr std::size_t kWriteMemoryBytes = 160 << 20;

struct StoreOptions {
  // Set for a partial store: one that holds a part of a larger database, may keep an edge in only
  // one order, and commits in two phases. It names the last attempt that was decided as committed.
  std::optional<Attempt> committed;

  // If not, runs are merged only by Settle.
  bool merges_in_background = true;
};

// One node's data, in one folder. It is read through snapshots and changed by version edits, which
// for a commit come from a CommitBuilder. None of those may outlive it. Safe on any number of
// threads.
class Store {
 public:
  // `settings` count only if this creates the database.
  Store(const std::filesystem::path& path, OpenMode mode, const Settings& settings = {},
        const Files& files = {}, const StoreOptions& options = {});

  std::shared_ptr<const Snapshot> Current() const;

  // As Current, but first gets over a failed write, or fails.
  std::shared_ptr<const Snapshot> Recover();

  VersionEdit NewEdit(std::size_t memory_bytes = Changes::kUsualMemoryBytes) {
    return {NewChanges(memory_bytes)};
  }
  Changes NewChanges(std::size_t memory_bytes = Changes::kUsualMemoryBytes) {
    return Changes(key_values_, memory_bytes);
  }
  SortBuffer NewSortBuffer(std::size_t memory_bytes) {
    return {run_writer_, settings_, memory_bytes};
  }

  // Makes the edit durable, and only then shows it to readers. After a failure whose outcome is
  // unknown, the next Recover finds out whether the edit was stored, and shows it if so.
  void Apply(VersionEdit& edit);

  // Two-phase commit. Prepare makes the edit durable but leaves it unseen, and replaces any edit
  // that was prepared before. CommitPrepared may be called again after a failure.
  void Prepare(Attempt attempt, VersionEdit& edit);
  void CommitPrepared(VersionEdit& edit);
  void Abandon(VersionEdit& edit);

  // Has `listener` called once for each commit that follows the returned snapshot, in commit order.
  // It runs before the commit returns and holds up other edits, so it should only queue the change
  // set. It must not throw or change this Store. It replaces any earlier listener, and may be null.
  std::shared_ptr<const Snapshot> Subscribe(std::function<void(ChangeSet)> listener);

  // Reads the contents from the catalog again, after an edit has replaced their records.
  void Reload();

  // Forgets the cached ids of object keys, and those not yet stored. Only the CommitBuilder whose
  // turn it is may call this.
  void ResetDictionary();

  // Deletes the edges outside `cells`.
  void RetainEdges(const Cells& cells, const std::stop_token& stop);

  // Returns when no runs are left to merge, or worth compacting.
  void Settle();

  // Why the store takes no writes. Each write, and each background merge, first tries to recover.
  std::optional<Error> WriteError() const { return key_values_.Halt(); }

  // Returns when no file holds what is hidden, has expired or was deleted from the catalog.
  void Wipe(const std::stop_token& stop);

  // A builder that yields shares this lock, since it holds ids of vertices that do not exist yet.
  std::shared_mutex& yielding() { return yielding_; }

  std::filesystem::path NewStagingPath() { return key_values_.NewStagingPath(); }

  // Why the last merge in the background failed, if it did.
  std::optional<Error> MergeError() const;

  Gauges CurrentGauges() const;
  std::uint64_t Bytes() const { return folder_.Bytes(); }
  const std::filesystem::path& path() const { return folder_.path(); }
  Space space() const { return settings_.space; }
  const Files& files() const { return folder_.files(); }

 private:
  friend class CommitBuilder;
  friend class Inspector;

  // The result of an edit, before readers see it.
  struct Version {
    Contents contents;
    std::vector<std::shared_ptr<const Run>> new_runs;  // To be dropped if the edit is not stored.
    std::optional<ChangeSet> change_set;               // Without its snapshots.
  };

  // These two need publish_mutex_.
  void ResolveInDoubt();
  void Publish(Version version);

  // Returns the weight of the runs that it rewrote.
  std::uint64_t MergeOnce(MergeChoice choice, const std::stop_token& stop);
  void Replace(std::span<const ListedRun> parts, const std::vector<ListedRun>& merged,
               bool has_compacted = true);
  void Compact(const std::stop_token& stop);
  void Release(std::vector<ListedRun> parts);

  // Takes all current runs from the merging threads, and passes them in groups that `visit` may
  // replace. A group is one large run, or small runs, and has all the listed runs of its packs.
  void VisitRuns(absl::FunctionRef<void(std::span<const ListedRun>, const MergeBasis&)> visit);

  // Rewrites the runs that are `due`, keeping only `cells` if given. Such a run's old pages must
  // leave the disk, so the rest of its pack is rewritten too, as is a pack with an unlisted run.
  void RewriteRuns(absl::FunctionRef<bool(const ListedRun&, const MergeBasis&)> due,
                   const std::stop_token& stop, const Cells* cells = nullptr);
  void MergeInBackground(std::uint64_t most_edges, const std::stop_token& stop);

  bool is_partial_;
  Folder folder_;
  OpenMode mode_;
  KeyValues key_values_;
  Settings settings_;
  RunWriter run_writer_;

  std::optional<KeyDictionary> dictionary_;  // Belongs to the builder whose turn it is.
  // So does this: the names of edge properties, by id, of each builder that is yielding.
  std::list<std::vector<std::string>> property_claims_;
  SnapshotCaches caches_;

  // Taken in this order.
  std::shared_mutex yielding_;
  TicketLock commit_lock_;
  std::mutex publish_mutex_;
  mutable std::mutex current_mutex_;

  // Guarded by publish_mutex_.
  std::optional<Version> in_doubt_;  // Its edit may or may not have been stored.
  std::function<void(ChangeSet)> listener_;

  // Guarded by current_mutex_.
  std::shared_ptr<const Snapshot> current_;
  std::set<RunId> merging_;
  bool merges_wait_ = false;
  std::optional<Error> merge_error_;

  std::condition_variable_any changed_;
  std::vector<std::jthread> mergers_;  // Last, so that they stop first.
};

}  // namespace pastdb::storage
