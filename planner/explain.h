#pragma once

#include <cstdint>
#include <span>

#include "model/value.h"
#include "planner/plan/plan.h"

namespace pastdb::planner {

// What one node really did, on all threads together.
struct Measures {
  std::uint64_t rows = 0;
  std::uint64_t bytes_read = 0;
  double millis = 0;  // Without the time of the nodes after it.
};

// The map of explain(), or with `measures` (by node id) that of profile(). Its `plan` lists the
// operators in the order that rows pass through them; each may hold `children`.
Value Explain(const Plan& plan, std::span<const Measures> measures = {},
              std::uint64_t network_bytes = 0);

}  // namespace pastdb::planner
