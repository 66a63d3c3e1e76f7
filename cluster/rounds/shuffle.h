#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <absl/functional/function_ref.h>

#include "cluster/placement/placement.h"

// The partitioning and the shuffle of the paper's Algorithm 3.
namespace pastdb::cluster {

struct Partitioned {
  std::uint32_t destination = 0;
  Buffer<RowIndex> rows;  // In their original order.
};

// Groups `rows` by their destinations, with a radix sort on one byte at a time. So even with a
// thousand destinations, a pass writes to few enough places to stay in the cache.
std::vector<Partitioned> RadixPartition(Buffer<std::uint32_t> destinations, Buffer<RowIndex> rows);

// Pulls from the sources in random order. A source whose `pull` returns false is busy, and is
// retried after the others.
void Shuffle(Nodes sources, std::uint64_t seed, absl::FunctionRef<bool(NodeId)> pull);

}  // namespace pastdb::cluster
