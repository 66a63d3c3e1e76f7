#include "storage/runs/rewrite_batch.h"

#include <algorithm>
#include <map>

namespace pastdb::storage {
namespace {

// Chooses among the runs of one store, which are sorted.
class RewriteChooser {
 public:
  RewriteChooser(std::span<const ListedRun> runs, const Tombstones& tombstones, Micros horizon,
                 MergeChoice choice)
      : runs_(runs), tombstones_(tombstones), horizon_(horizon), choice_(std::move(choice)) {}

  RewriteBatch Choose() {
    const std::span<const ListedRun> most_urgent = ChooseAmong(runs_);
    if (BytesToRead(most_urgent) >= kSmallRunBytes) return {most_urgent};
    is_chosen_.resize(runs_.size());
    if (!most_urgent.empty()) AddSmallRewrites();
    AddRepacking();
    return std::move(batch_);
  }

 private:
  // What stays listed in the files of one run or one pack, after the rewrites chosen so far.
  struct FileSet {
    std::uint64_t listed_bytes = 0;
    std::uint64_t rewrite_bytes = 0;
    std::uint64_t pack_bytes = 0;
    bool is_taken = false;  // Another thread is rewriting one of the runs.
    bool moves = false;
  };

  std::span<const ListedRun> ChooseAmong(std::span<const ListedRun> runs) const {
    std::span<const ListedRun> parts = ChooseExpired(runs, horizon_, choice_);
    if (parts.empty()) parts = ChooseMerge(runs, choice_);
    return parts.empty() ? ChooseCompaction(runs, tombstones_, choice_) : parts;
  }

  std::uint64_t BytesToRead(std::span<const ListedRun> parts) const {
    return parts.size() == 1 && parts[0].summary().times.to <= horizon_ ? 0 : RewriteBytes(parts);
  }

  void Add(std::span<const ListedRun> parts) {
    batch_.push_back(parts);
    for (const ListedRun& part : parts) is_chosen_[&part - runs_.data()] = true;
  }

  void AddSmallRewrites() {
    for (auto from = runs_.begin(); from != runs_.end() && bytes_ < kPackBytes;) {
      const auto to = std::find_if(from, runs_.end(), [&](const ListedRun& listed) {
        return listed.summary().span != from->summary().span;
      });
      const std::span<const ListedRun> parts = ChooseAmong({from, to});
      from = to;
      if (parts.empty() || BytesToRead(parts) >= kSmallRunBytes) continue;
      Add(parts);
      bytes_ += BytesToRead(parts);
      choice_.spare_edges -= std::min(choice_.spare_edges, WeightOfRuns(parts));
    }
  }

  void Move(FileSet& set) {
    set.moves = bytes_ < kPackBytes;
    bytes_ += set.rewrite_bytes;
  }

  // A thin set moves only together with smaller ones that weigh as much, so that a run is moved a
  // logarithmic number of times.
  void MoveSmallest(std::vector<FileSet*> thin) {
    std::ranges::stable_sort(thin, {}, &FileSet::rewrite_bytes);
    std::size_t count = 0;
    std::uint64_t smaller = 0;
    for (std::size_t i = 0; i < thin.size(); smaller += thin[i++]->rewrite_bytes) {
      if (i > 0 && thin[i]->rewrite_bytes <= smaller) count = i + 1;
    }
    for (FileSet* set : std::span(thin).first(count)) Move(*set);
  }

  void AddRepacking() {
    std::map<RunId, FileSet> sets;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      if (is_chosen_[i]) continue;
      const Run& run = *runs_[i].run;
      FileSet& set = sets[run.files().id()];
      set.listed_bytes += run.summary().StoredBytes();
      set.rewrite_bytes += RewriteBytes(runs_.subspan(i, 1));
      set.pack_bytes = run.files().pack_bytes();
      set.is_taken |= choice_.taken.contains(run.id());
    }
    std::vector<FileSet*> thin;
    for (auto& [id, set] : sets) {
      if (set.is_taken) continue;
      if (2 * set.listed_bytes < set.pack_bytes) {
        Move(set);
      } else if (set.rewrite_bytes < kSmallRunBytes) {
        thin.push_back(&set);
      }
    }
    if (thin.size() > kMostThinFileSets) MoveSmallest(std::move(thin));
    if (bytes_ == 0) return;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      if (!is_chosen_[i] && sets.at(runs_[i].run->files().id()).moves) Add(runs_.subspan(i, 1));
    }
  }

  std::span<const ListedRun> runs_;
  const Tombstones& tombstones_;
  Micros horizon_;
  MergeChoice choice_;
  RewriteBatch batch_;
  std::vector<bool> is_chosen_;  // For each of runs_.
  std::uint64_t bytes_ = 0;
};

}  // namespace

std::uint64_t BytesInRuns(std::span<const ListedRun> runs) {
  std::uint64_t bytes = 0;
  for (const ListedRun& listed : runs) bytes += listed.summary().StoredBytes();
  return bytes;
}

std::uint64_t RewriteBytes(std::span<const ListedRun> runs) {
  constexpr std::uint64_t kLeastBytesOfAnEdge = 4;
  return std::max(BytesInRuns(runs), kLeastBytesOfAnEdge * WeightOfRuns(runs));
}

RewriteBatch ChooseRewrites(std::span<const ListedRun> runs, const Tombstones& tombstones,
                            Micros horizon, MergeChoice choice) {
  return RewriteChooser(runs, tombstones, horizon, std::move(choice)).Choose();
}

std::vector<ListedRun> Rewrite(const RewriteBatch& batch, const View& pages,
                               const MergeBasis& basis, RunWriter& writer,
                               const std::stop_token& stop, const Cells* cells) {
  const auto is_small = [](std::span<const ListedRun> parts) {
    return RewriteBytes(parts) < kSmallRunBytes;
  };
  const bool packs = std::ranges::count_if(batch, is_small) > 1;
  PackWriter pack;
  std::vector<ListedRun> merged;
  for (const std::span<const ListedRun> parts : batch) {
    ListedRun next =
        Merge(parts, pages, basis, writer, stop, cells, packs && is_small(parts) ? &pack : nullptr);
    if (next.run) merged.push_back(std::move(next));
  }
  pack.Finish();
  return merged;
}

}  // namespace pastdb::storage
