#pragma once

#include <optional>
#include <span>
#include <vector>

#include "executor/base/context.h"

namespace pastdb::executor {

// A range of ST to read: one group, over a time range.
struct Probe {
  storage::Group group = 0;
  TimeRange times;
};

// The paper's pruning by space and time: probes that cover every edge that can meet a trace. They
// are disjoint and in ST order. Returns nullopt if there would be more than `most`, or if finding
// them would cost more than reading that many.
std::optional<std::vector<Probe>> ProbesAround(std::span<const Micros> times,
                                               std::span<const Position> positions,
                                               planner::Meeting meeting, std::size_t most,
                                               Context& context);

}  // namespace pastdb::executor
