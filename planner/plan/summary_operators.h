#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "planner/plan/selector.h"

// The operators of summarize().
namespace pastdb::planner {

// Emits a row for each group, in no order: its keys, and then its totals.
struct Summarize {
  enum class Stage : std::uint8_t {
    kWhole,
    kPartial,  // Emits the totals' states instead, in any number of rows for a group.
    kFinal,    // Combines the output of kPartial.
  };

  std::vector<std::string> names;  // Of the keys, and then of the totals.
  std::vector<Selector> bys;
  std::vector<Pipeline> totals;  // From the first stateful node on, each runs over a whole group.
  Stage stage = Stage::kWhole;

  // The index of a key that is a vertex whose rows all come together, in one morsel. A group is
  // then complete as soon as that key changes.
  std::optional<std::uint64_t> clustered_by;
};

// Sorts the rows of a Summarize by their keys.
struct SortGroups {
  std::uint64_t keys = 1;
  std::uint64_t limit = kNoLimit;
};

// Counts the edges of its input, which is all the vertices with one label, by steps of time from
// 1970. Emits the start of each step, with its number of edges as its bulk.
struct CountTimes {
  Labels from;
  Access access;
  TimeRange times;  // Holds every edge in the window, and is not empty.
  Micros step = kHour;
};

// Emits the edges of its input, which is all objects, in any order and without properties. Edges
// of one object in one cell and one step of time may come as one edge with a bulk, whose time is
// any in that step.
struct MergeNearby {
  Access access;
  double metres = 0;  // As in GridCell.
  Micros step = kDay;
};

}  // namespace pastdb::planner
