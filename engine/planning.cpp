#include "engine/planning.h"

#include <algorithm>
#include <chrono>

#include "base/deadline.h"
#include "base/interrupts.h"
#include "executor/base/context.h"

namespace pastdb::engine {

std::optional<Micros> TimeoutOf(const planner::Statement& statement, const QueryOptions& options) {
  const std::optional<Micros> own = statement.RunOptionsFor(options.parameters).timeout;
  return own ? std::min(*own, options.timeout.value_or(*own)) : options.timeout;
}

planner::Plan PlanQuery(const planner::Statement& statement, const QueryOptions& options,
                        const storage::Statistics& statistics, planner::Topology topology) {
  const InterruptScope interrupts([&options] {
    if (options.cancel.stop_requested()) executor::FailCancelled();
    if (options.timeout &&
        (Clock::now() - options.began.value()) / std::chrono::microseconds(1) >= *options.timeout)
      executor::FailOutOfTime(*options.timeout);
  });
  return statement.MakePlan(options.parameters, statistics, topology);
}

}  // namespace pastdb::engine
