#include "executor/meetings/slices.h"

#include <algorithm>
#include <cmath>

#include "base/gallop.h"
#include "base/machine.h"
#include "executor/meetings/block_sweep.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::executor {

std::vector<Slice> CutIntoSlices(const Context& context, const planner::Meetings& op,
                                 double selectivity) {
  // A small slice stays in the CPU's cache, but every slice seeks in every group of ST.
  constexpr double kEdgesInCache = 1 << 17;
  constexpr double kEdgesForEachGroup = 32;
  // Each slice also reads the meeting time on both sides, and meetings across its ends need a join.
  constexpr Micros kMarginsInSlice = 8;

  const storage::Statistics statistics(context.snapshot());
  const TimeRange times = TimesToSweep(context, op.access);
  if (times.empty()) return {};
  const auto edges_in = [&](TimeRange range) {
    return selectivity * statistics.Scan(storage::Order::kST, range).edges;
  };
  const double all = edges_in(times);
  const auto cores = static_cast<double>(CoreCount());
  const double most = std::max(1.0, static_cast<double>(context.free_bytes()) / (3 * cores) /
                                        planner::Meetings::kBytesForEachEdge);
  const double groups =
      selectivity * static_cast<double>(context.snapshot().neighbourhood().CountGroups());
  double usual = std::min(most, std::max(kEdgesInCache, kEdgesForEachGroup * groups));
  if (all <= usual) return {{times, 1}};
  usual = all / (cores * std::ceil(all / usual / cores));

  std::vector<Slice> slices;
  for (Micros from = times.from; from < times.to; from = slices.back().times.to) {
    const auto end_after = [&](double edges) {
      return Gallop(from + 1, times.to, [&](Micros to) { return edges_in({from, to}) < edges; });
    };
    const Micros long_enough = from + (kMarginsInSlice * (op.meeting.time + op.gap));
    Micros to = end_after(usual);
    if (to < long_enough) to = std::max(to, std::min(long_enough, end_after(most)));
    if (edges_in({to, times.to}) < usual / 8) to = times.to;
    slices.push_back({{from, to}, edges_in({from, to}) / all});
    context.CheckAlive();
  }
  return slices;
}

}  // namespace pastdb::executor
