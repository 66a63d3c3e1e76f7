#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "cluster/placement/placement.h"

// The two tools of the paper's Algorithm 3.
namespace pastdb::cluster {

struct Partitioned {
  std::uint32_t destination = 0;
  Buffer<RowIndex> rows;  // In their order.
};

// Each of `rows` has a destination. They are sorted a byte at a time, so that even with a thousand
// destinations a pass writes to few enough places to stay in the cache.
std::vector<Partitioned> RadixPartition(Buffer<std::uint32_t> destinations, Buffer<RowIndex> rows);

// Pulls from the sources in random order. One whose `pull` returns false is busy, and is tried
// again after the rest.
void Shuffle(Nodes sources, std::uint64_t seed, absl::FunctionRef<bool(NodeId)> pull);

}  // namespace pastdb::cluster
