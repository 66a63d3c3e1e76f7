#pragma once

#include <optional>
#include <span>
#include <vector>

#include "executor/reading/remote_tasks.h"

namespace pastdb::executor {

// With more probes than this, a scan of ST is faster.
std::size_t MostProbes(const Context& context, TimeRange window);

// Sorts probes into ST order, and joins those that overlap.
void JoinProbes(std::vector<Probe>& probes);

// The paper's pruning by space and time: probes that cover every edge that can meet a trace. They
// are disjoint and in ST order. Returns nullopt if there would be more than `most`, or if finding
// them would cost more than reading that many.
std::optional<std::vector<Probe>> ProbesAround(std::span<const Micros> times,
                                               std::span<const Position> positions,
                                               planner::Meeting meeting, std::size_t most,
                                               Context& context);

}  // namespace pastdb::executor
