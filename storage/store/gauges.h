#pragma once

#include <cstdint>

#include "model/time.h"

namespace pastdb::storage {

// `edges` and `objects` cover the whole database. The other counts cover this node only.
struct Gauges {
  std::uint64_t edges = 0;
  std::uint64_t objects = 0;
  std::uint64_t disk_bytes = 0;
  std::uint64_t kt_bytes = 0;  // The pages of each order, with their properties.
  std::uint64_t st_bytes = 0;
  std::uint64_t runs = 0;
  std::uint64_t deepest_span_runs = 0;
  std::uint64_t buffered_bytes = 0;
  std::uint64_t rounds = 0;
  std::uint64_t peer_bytes = 0;
  Micros horizon = kStartOfTime;
  TimeRange times;  // The range of the edges' times.
};

}  // namespace pastdb::storage
