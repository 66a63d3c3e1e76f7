#include "storage/store/version_edit.h"

#include <algorithm>

namespace pastdb::storage {

void VersionEdit::AddRun(ListedRun listed) {
  records.Put(listed.Key(), listed.Encode());
  added_runs.push_back(std::move(listed));
}

void VersionEdit::ApplyTo(Contents& contents) {
  const auto set_tombstones = [&](Tombstones::Shared changed) {
    if (changed) contents.tombstones = std::move(changed);
  };
  for (const ListedRun& removed : removed_runs) {
    const auto is_removed = [&](const ListedRun& listed) { return listed.run == removed.run; };
    if (std::erase_if(contents.runs, is_removed) == 0)
      Fail(ErrorClass::kRetry, "a merge that seemed to have failed was stored; try again");
    records.Delete(removed.Key());
  }
  if (!removed_runs.empty() && drops_hidden_edges) {
    set_tombstones(contents.tombstones->AfterMerge(removed_runs, added_runs,
                                                   contents.totals.horizon, records));
  }
  contents.runs.insert(contents.runs.end(), added_runs.begin(), added_runs.end());
  std::sort(contents.runs.begin(), contents.runs.end());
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
