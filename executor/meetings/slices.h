#pragma once

#include <vector>

#include "executor/base/context.h"

namespace pastdb::executor {

struct Slice {
  TimeRange times;
  double fraction = 0;  // Of all the edges.
};

// Cuts the times of a sweep into slices that should each fit in a core's share of memory. The sweep
// reads `selectivity` of the edges. The statistics know only each TRU's total, so a slice may turn
// out far larger.
std::vector<Slice> CutIntoSlices(const Context& context, const planner::Meetings& op,
                                 double selectivity);

}  // namespace pastdb::executor
