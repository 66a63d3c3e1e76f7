#pragma once

#include <span>
#include <vector>

#include "executor/context.h"

namespace pastdb::executor {

// A stretch of ST to read.
struct Probe {
  storage::Group group = 0;
  TimeRange times;
};

// The paper's pruning by space and time: the stretches that hold every edge that can meet a trace.
// They do not overlap, and come in ST order.
std::vector<Probe> ProbesAround(std::span<const Micros> times, std::span<const Position> positions,
                                planner::Meeting meeting, Context& context, Lease& lease);

}  // namespace pastdb::executor
