#pragma once

#include <map>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "storage/rocks/changes.h"
#include "storage/runs/run.h"

// A node's own runs hold only a part of a cluster's edges. So every node also keeps a summary of
// all the edges of each span, and plans with those.
namespace pastdb::storage {

// Times, and edges by TRU and by region or range of regions, are exact. Sizes are estimates, and
// slots are left out. What is added to a sum or taken from it must count by single regions.
using ClusterStatistics = std::map<Span, RunSummary>;

void AddTo(RunSummary& sum, const RunSummary& more);
void AddTo(ClusterStatistics& sum, const ClusterStatistics& more);

// Adds up many statistics. Calling AddTo for each would take time in proportion to the sum so far.
class StatisticsSum {
 public:
  void Add(ClusterStatistics more);
  const ClusterStatistics& Total();

 private:
  void JoinLastParts();

  std::vector<ClusterStatistics> parts_;  // Each has over twice the regions of the next.
};

// The times of `sum` shrink only by whole TRUs.
void TakeFrom(RunSummary& sum, const RunSummary& lost, Micros tru);

// Stores `sum`, a span's statistics after `commit`. If the commit only `added` edges, and few
// beside the size of `sum`, then usually just that increment is written. All nodes choose alike.
void SaveStatistics(const View& catalog, Commit commit, const RunSummary& sum,
                    const RunSummary* added, Changes& changes);
ClusterStatistics LoadStatistics(const View& catalog);

class StatisticsBuilder {
 public:
  explicit StatisticsBuilder(const Settings& settings) : settings_(settings) {}

  // `groups` has the ST group of each edge.
  void Add(std::span<const Micros> times, std::span<const Group> groups);

  ClusterStatistics Finish() const;

 private:
  struct Counts {
    TimeRange times{kEndOfTime, kStartOfTime};
    std::map<Micros, std::uint64_t> by_tru;
    boost::unordered_flat_map<Group, std::uint64_t> by_group;
  };

  const Settings& settings_;
  std::map<Span, Counts> spans_;
};

}  // namespace pastdb::storage
