#pragma once

#include <optional>
#include <span>
#include <vector>

#include "executor/base/context.h"

namespace pastdb::executor {

// A stretch of ST to read.
struct Probe {
  storage::Group group = 0;
  TimeRange times;
};

// The paper's pruning by space and time: the stretches that hold every edge that can meet a trace.
// They do not overlap, and come in ST order. None if there would be more than `most`.
std::optional<std::vector<Probe>> ProbesAround(std::span<const Micros> times,
                                               std::span<const Position> positions,
                                               planner::Meeting meeting, std::size_t most,
                                               Context& context);

}  // namespace pastdb::executor
