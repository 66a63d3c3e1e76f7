#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/batch.h"
#include "planner/plan/selector.h"

// The operators that read whole traces.
namespace pastdb::planner {

inline constexpr Micros kAnyGap = kEndOfTime - kStartOfTime;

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
  bool sweeps = false;  // One sweep serves all input objects, in the place of probes around each.
};

struct Meetings {
  // Roughly what a sweep holds in memory.
  static constexpr double kBytesForEachEdge = 160;

  Meeting meeting;
  Micros gap = meeting.time;
  Micros min = 0;
  std::uint64_t min_places = 1;
  Access access;
  FieldNames fields;
  bool of_all = false;  // It has no input, and stands for objects().meetings().
  bool sweeps = true;   // If not, it reads only around the input objects' traces.
  Pipeline then;        // Runs in each of its parallel tasks, on that task's rows.
};

struct MeetingGroups {
  static std::vector<Heading> InputFields() {
    return {{"object", Type::kObject},
            {"other", Type::kObject},
            {"start", Type::kTime},
            {"end", Type::kTime}};
  }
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

// An operator that has `fields` computes only those, and `object`.

struct Legs {
  std::vector<EdgeTest> where;
  bool only_too_fast = false;
  double metres_per_second = 0;
  double min_metres = 0;
  Access access;
  FieldNames fields;
};

struct Stays {
  Micros min = 10 * kMinute;
  Micros gap = kHour;
  double metres = 0;
  Access access;
  bool until_next = false;
  FieldNames fields;
};

struct Trips {
  Micros gap = kHour;
  std::optional<Micros> stay;
  double metres = 0;
  Access access;
  FieldNames fields;
};

struct Episodes {
  std::vector<EdgeTest> where;
  std::optional<Selector> value;
  FieldNames value_fields;  // What `value` reads of an edge.
  Micros gap = kAnyGap;
  Access access;
  FieldNames fields;
};

struct Outliers {
  double metres_per_second = 0;
  double min_metres = 0;
  std::uint64_t max_run = 5;
  Access access;
  Pipeline edges;  // One Expand, from whose edges the outliers are picked.
};

struct At {
  Micros time = 0;
  Micros gap = kHour;
  Access access;
};

// Partial rows of flows(), each for a few objects. No object is counted in two batches.
struct Moves {
  Micros gap = kAnyGap;
  Access access;
};

// Adds up the rows of Moves, and sorts them.
struct Flows {
  std::uint64_t limit = kNoLimit;
};

}  // namespace pastdb::planner
