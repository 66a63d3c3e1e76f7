#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "planner/plan/selector.h"

// The operators that read whole traces.
namespace pastdb::planner {

// Two edges meet when they are at most this far apart in both time and space.
struct Meeting {
  Micros time = 7 * kHour;
  double metres = 100;
};

struct Clones {
  double metres_per_second = 0;
  double min_metres = 0;
  Access access;
};

struct Similarity {
  std::string other;
  Meeting meeting;
  Access access;
};

struct Similar {
  // With more probes than one for this many edges, a scan of ST is faster.
  static constexpr double kEdgesWorthAProbe = 16;

  Meeting meeting;
  Access access;
  std::uint64_t limit = kNoLimit;  // For each object.
  std::uint64_t min_places = 1;
};

struct Encounters {
  std::string other;
  Meeting meeting;
  Access access;
};

struct Contacts {
  std::uint64_t hops = 2;
  Meeting meeting;
  Access access;
};

struct Stays {
  Micros min = 10 * kMinute;
  Micros gap = kHour;
  double metres = 0;
  Access access;
};

// Partial rows of flows(), each for a few objects. No object is counted in two batches.
struct Trips {
  Micros gap = kEndOfTime - kStartOfTime;
  Access access;
};

// Adds up the rows of Trips, and sorts them.
struct Flows {
  std::uint64_t limit = kNoLimit;
};

}  // namespace pastdb::planner
