#include "storage/store/version_edit.h"

#include <algorithm>

#include <boost/unordered/unordered_flat_set.hpp>

namespace pastdb::storage {

void VersionEdit::AddRun(ListedRun listed) {
  records.Put(listed.Key(), listed.Encode());
  added_runs.push_back(std::move(listed));
}

void VersionEdit::ApplyTo(Contents& contents) {
  const auto set_tombstones = [&](Tombstones::Shared changed) {
    if (changed) contents.tombstones = std::move(changed);
  };
  boost::unordered_flat_set<const Run*> removed;
  for (const ListedRun& listed : removed_runs) {
    removed.insert(listed.run.get());
    records.Delete(listed.Key());
  }
  const auto is_removed = [&](const ListedRun& listed) {
    return removed.contains(listed.run.get());
  };
  if (std::erase_if(contents.runs, is_removed) < removed.size())
    Fail(ErrorClass::kRetry, "a merge that seemed to have failed was stored; try again");
  if (!removed_runs.empty() && drops_hidden_edges) {
    set_tombstones(contents.tombstones->AfterMerge(removed_runs, added_runs,
                                                   contents.totals.horizon, records));
  }
  const auto added =
      contents.runs.insert(contents.runs.end(), added_runs.begin(), added_runs.end());
  std::sort(added, contents.runs.end());
  std::inplace_merge(contents.runs.begin(), added, contents.runs.end());
  if (totals) {
    contents.totals = *totals;
    contents.locations = locations;
    contents.awaited = awaited;
  }
  for (const auto& summary : cluster_statistics)
    contents.cluster_statistics[summary->span] = summary;
  if (!lost.empty())
    set_tombstones(contents.tombstones->With(contents.totals.commit, tombstones, lost, records));
  set_tombstones(contents.tombstones->Collected(contents.runs, contents.awaited, records));
}

}  // namespace pastdb::storage
