#pragma once

#include <cstdint>

#include "model/time.h"

namespace pastdb::storage {

// Edges and objects are of the whole database, and the rest of this node.
struct Gauges {
  std::uint64_t edges = 0;
  std::uint64_t objects = 0;
  std::uint64_t disk_bytes = 0;
  std::uint64_t kt_bytes = 0;  // Of the pages in each order, with their properties.
  std::uint64_t st_bytes = 0;
  std::uint64_t runs = 0;
  std::uint64_t deepest_span_runs = 0;
  std::uint64_t buffered_bytes = 0;
  std::uint64_t rounds = 0;
  std::uint64_t peer_bytes = 0;
  Micros horizon = kStartOfTime;
  TimeRange times;  // Of the edges.
};

}  // namespace pastdb::storage
