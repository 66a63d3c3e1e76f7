#include "engine/planning.h"

#include <chrono>

#include "base/deadline.h"
#include "base/interrupts.h"
#include "executor/base/context.h"

namespace pastdb::engine {

planner::Plan PlanQuery(const planner::Statement& statement, const QueryOptions& options,
                        const storage::Statistics& statistics, planner::Topology topology) {
  std::optional<Micros> timeout = statement.RunOptionsFor(options.parameters).timeout;
  if (!timeout || (options.timeout && *options.timeout < *timeout)) timeout = options.timeout;
  const InterruptScope interrupts([&options, &timeout] {
    if (options.cancel.stop_requested()) executor::FailCancelled();
    if (timeout &&
        (Clock::now() - options.began.value()) / std::chrono::microseconds(1) >= *timeout)
      executor::FailOutOfTime(*timeout);
  });
  return statement.MakePlan(options.parameters, statistics, topology);
}

}  // namespace pastdb::engine
