#include "storage/merge.h"

#include <algorithm>
#include <map>
#include <set>

#include "storage/edge_reader.h"

namespace pastdb::storage {

std::span<const ListedRun> ChooseMerge(std::span<const ListedRun> runs) {
  constexpr std::uint64_t kSizeRatio = 4;
  for (std::size_t end = runs.size(); end > 0;) {
    const Span span = runs[end - 1].summary().span;
    std::size_t oldest_joining = end;
    std::size_t at = end;
    for (std::uint64_t newer = 0; at > 0 && runs[at - 1].summary().span == span; --at) {
      const std::uint64_t edges = runs[at - 1].summary().edges;
      if (edges <= kSizeRatio * newer) oldest_joining = at - 1;
      newer += edges;
    }
    if (oldest_joining < end) return runs.subspan(oldest_joining, end - oldest_joining);
    end = at;
  }
  return {};
}

std::shared_ptr<const Run> Merge(std::span<const ListedRun> runs, const View& pages,
                                 const LocationTable& locations, RunWriter& writer,
                                 const std::stop_token& stop) {
  TimeRange times = runs.front().summary().times;
  std::map<Micros, std::uint64_t> tru_edges;
  std::set<PropertyId> any_property;
  for (const ListedRun& listed : runs) {
    const RunSummary& run = listed.summary();
    times = {std::min(times.from, run.times.from), std::max(times.to, run.times.to)};
    for (std::size_t i = 0; i < run.tru_starts.size(); ++i) {
      tru_edges[run.tru_starts[i]] += run.tru_edges[i];
    }
    any_property.insert(run.properties.begin(), run.properties.end());
  }
  const std::vector<PropertyId> properties(any_property.begin(), any_property.end());
  return writer.Write(times, tru_edges, properties, locations, [&](PageWriter& merged) {
    EdgeReader reader(pages, runs, merged.order(), {}, properties);
    reader.Scan({}, [&](const Edges& edges) {
      if (stop.stop_requested()) Fail(ErrorClass::kRetry, "the database is closing");
      merged.Add(edges, RowRange(0, edges.size()));
    });
  });
}

}  // namespace pastdb::storage
