#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "model/limits.h"
#include "model/memory_pool.h"

namespace pastdb {

// The disk space for the temporary files of queries that exceed their memory.
struct SpillSpace {
  std::string folder;  // Set before the first query.
  std::atomic<std::uint64_t> limit_bytes = limits::kUsualSpillBytes;
  std::atomic<std::uint64_t> used_bytes = 0;
  std::atomic<std::uint64_t> written_bytes = 0;  // Since the start.
};

// What all queries of one database share, with the tasks that other nodes send to it.
struct QueryResources {
  MemoryPool memory;
  SpillSpace spill;
};

}  // namespace pastdb
