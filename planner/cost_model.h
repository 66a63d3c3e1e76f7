#pragma once

#include "planner/plan/plan.h"
#include "storage/snapshots/statistics.h"

namespace pastdb::planner {

struct Cost {
  double expected = 0;
  double at_most = 0;  // If no limit cuts the work short.
};

// Makes every read of `pipeline` use `partitions`, fills in the estimated rows, and returns the
// paper's cost, in microseconds:
//
//   [(c_r + f) * S_T * N_t * P_q + c_a * N_q] / (beta * p)
//
// S_T * N_t * P_q is the bytes of the pages read, and N_q the edges processed. f applies to the
// bytes that must be regrouped, and is higher for those that cross the network. p is the number of
// nodes that a read keeps busy, and beta how evenly. On one node beta * p is 1.
Cost ApplyPartitions(Pipeline& pipeline, Partitions partitions,
                     const storage::Statistics& statistics, std::size_t nodes);

}  // namespace pastdb::planner
