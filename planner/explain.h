#pragma once

#include <cstdint>
#include <span>

#include "model/value.h"
#include "planner/plan/plan.h"

namespace pastdb::planner {

// One plan node's measurements, summed over all threads.
struct Measures {
  std::uint64_t rows = 0;
  std::uint64_t bytes_read = 0;
  double millis = 0;  // Excludes downstream nodes.
  std::uint64_t bytes_spilled = 0;
};

// The result of explain(), or of profile() if `measures` (indexed by node id) is given. The `plan`
// entry lists the operators in the order that rows pass through them; each may have `children`.
Value Explain(const Plan& plan, std::span<const Measures> measures = {},
              std::uint64_t network_bytes = 0);

}  // namespace pastdb::planner
