// The half of Store that rewrites runs: merges, compactions and purges.

#include <algorithm>
#include <chrono>

#include <absl/cleanup/cleanup.h>

#include "base/scheduling.h"
#include "base/stopping.h"
#include "model/limits.h"
#include "model/units.h"
#include "storage/store/store.h"

namespace pastdb::storage {
namespace {

MergeBasis BasisOf(const Contents& contents) {
  return {contents.totals.commit, contents.locations, contents.tombstones, contents.totals.horizon};
}

RewriteBatch NextRewrites(const Contents& contents, const MergeChoice& choice) {
  return ChooseRewrites(contents.runs, *contents.tombstones, contents.totals.horizon, choice);
}

RunId FilesOf(const ListedRun& listed) { return listed.run->files().id(); }

// The last runs of `runs`, which are sorted by FilesOf, that share their files.
std::span<const ListedRun> LastFileSet(std::span<const ListedRun> runs) {
  return {std::ranges::lower_bound(runs, FilesOf(runs.back()), {}, FilesOf), runs.end()};
}

bool HoldsOnly(const Cells& cells, const ListedRun& run, const View& pages,
               const LocationTable& locations) {
  return std::ranges::all_of(kOrders, [&](Order order) {
    const OrderSummary& summary = run.summary().of(order);
    Amount least = summary.has_ranges ? Amount::kSome : Amount::kAll;
    for (const Partition partition : summary.partitions)
      least = std::min(least, cells.amount(order, partition));
    if (least != Amount::kSome) return least == Amount::kAll;
    std::uint64_t kept = 0;
    CellReader(std::make_unique<EdgeReader>(pages, std::span(&run, 1), order, TimeRange()), order,
               &cells, locations)
        .Scan({}, [&](const Edges& edges) { kept += edges.size(); });
    return kept == summary.AllEdges();
  });
}

}  // namespace

void Store::Replace(std::span<const ListedRun> parts, const std::vector<ListedRun>& merged,
                    bool has_compacted) {
  VersionEdit edit = NewEdit();
  edit.removed_runs = parts;
  edit.drops_hidden_edges = has_compacted;
  for (const ListedRun& listed : merged) edit.AddRun(listed);
  Apply(edit);
}

void Store::RetainEdges(const Cells& cells, const std::stop_token& stop) {
  const auto holds_others = [&](const ListedRun& listed, const MergeBasis& basis) {
    return !HoldsOnly(cells, listed, key_values_.Latest(Family::kPages), *basis.locations);
  };
  RewriteRuns(holds_others, stop, &cells);
}

void Store::Compact(const std::stop_token& stop) {
  RewriteRuns([](const ListedRun& run, const MergeBasis& basis) { return basis.HoldsDead(run); },
              stop);
}

void Store::Wipe(const std::stop_token& stop) {
  Compact(stop);
  VersionEdit empty = NewEdit();
  Apply(empty);  // Any edit deletes the tombstones that no run needs.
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
  parts.clear();  // Deletes their files before Settle can return.
  const std::scoped_lock lock(current_mutex_);
  for (const RunId id : ids) merging_.erase(id);
  changed_.notify_all();
}

void Store::VisitRuns(
    absl::FunctionRef<void(std::span<const ListedRun>, const MergeBasis&)> visit) {
  Recover();
  std::unique_lock lock(current_mutex_);
  merges_wait_ = true;
  changed_.wait(lock, [&] { return merging_.empty(); });
  merges_wait_ = false;
  std::vector<ListedRun> left = current_->contents().runs;
  for (const ListedRun& listed : left) merging_.insert(listed.run->id());
  lock.unlock();
  const absl::Cleanup release = [&] { Release(std::move(left)); };
  std::ranges::stable_sort(left, {}, FilesOf);
  while (!left.empty()) {
    std::size_t first = left.size();
    for (std::uint64_t bytes = 0; first > 0 && bytes < kPackBytes;) {
      const std::span<const ListedRun> set = LastFileSet(std::span(left).first(first));
      const bool is_large = set.size() == 1 && RewriteBytes(set) >= kSmallRunBytes;
      if (is_large && first < left.size()) break;
      bytes += is_large ? kPackBytes : RewriteBytes(set);
      first -= set.size();
    }
    visit(std::span(left).subspan(first), BasisOf(Current()->contents()));
    std::vector<ListedRun> done;
    for (; left.size() > first; left.pop_back()) done.push_back(std::move(left.back()));
    Release(std::move(done));
  }
}

void Store::RewriteRuns(absl::FunctionRef<bool(const ListedRun&, const MergeBasis&)> due,
                        const std::stop_token& stop, const Cells* cells) {
  VisitRuns([&](std::span<const ListedRun> runs, const MergeBasis& basis) {
    std::vector<ListedRun> parts;
    for (std::span<const ListedRun> set; !runs.empty();
         runs = runs.first(runs.size() - set.size())) {
      set = LastFileSet(runs);
      if (BytesInRuns(set) < set[0].run->files().pack_bytes() ||
          std::ranges::any_of(set, [&](const ListedRun& listed) { return due(listed, basis); })) {
        parts.insert(parts.end(), set.begin(), set.end());
      }
    }
    if (parts.empty()) return;
    std::sort(parts.begin(), parts.end());
    RewriteBatch batch;
    for (const ListedRun& part : parts) batch.emplace_back(&part, 1);
    Replace(parts,
            Rewrite(batch, key_values_.Latest(Family::kPages), basis, run_writer_, stop, cells));
  });
}

std::uint64_t Store::MergeOnce(MergeChoice choice, const std::stop_token& stop) {
  Recover();
  std::unique_lock lock(current_mutex_);
  choice.taken = merging_;
  RewriteBatch batch = NextRewrites(current_->contents(), choice);
  if (batch.empty() || merges_wait_) return 0;
  // The batch is pointed at copies, since holding the snapshot would keep every run's files.
  std::vector<ListedRun> parts;
  for (const auto& chosen : batch) parts.insert(parts.end(), chosen.begin(), chosen.end());
  for (std::size_t first = 0; auto& chosen : batch) {
    chosen = std::span(parts).subspan(first, chosen.size());
    first += chosen.size();
  }
  const MergeBasis basis = BasisOf(current_->contents());
  for (const ListedRun& part : parts) merging_.insert(part.run->id());
  lock.unlock();
  const absl::Cleanup release = [&] { Release(std::move(parts)); };
  Replace(parts, Rewrite(batch, key_values_.Latest(Family::kPages), basis, run_writer_, stop));
  return WeightOfRuns(parts);
}

void Store::Settle() {
  const MergeChoice choice{.compacts_before = ~Commit{0}};
  while (true) {
    if (MergeOnce(choice, {}) > 0) continue;
    std::unique_lock lock(current_mutex_);
    changed_.wait(lock, [&] { return merging_.empty(); });
    if (NextRewrites(current_->contents(), choice).empty()) return;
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
      failure = CurrentError();  // Nothing is lost, and the merge is tried again.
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
