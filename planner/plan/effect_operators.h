#pragma once

#include <string>
#include <vector>

#include "planner/plan/selector.h"

// The operators of side effects: named values that belong to the whole query. Select reads them as
// it reads labels.
namespace pastdb::planner {

struct SideEffect {
  std::string name;
  Value initial;
  bool is_read_early = false;  // It may be read before its last member has been added.
};

// Owns the side effects, and passes its input on. Every node that uses one comes later, so all of
// those run on one node of a cluster, and on one thread at a time.
struct Declare {
  std::vector<SideEffect> side_effects;
};

// Adds members to a side effect, and passes its input on. The side effect's value is what `reducer`
// makes of all its members, so all Accumulates with one name have equal reducers.
struct Accumulate {
  std::string name;
  Selector by;
  Pipeline reducer;
  Value empty;  // What `reducer` makes of no members.
  // If set, the members are the traversers, each with the result of `by` as its kGroupLabel.
  // Otherwise they are the results of `by`.
  bool by_is_key = false;
};

// Discards its input, and then emits the value of one side effect, or a row of several.
struct Cap {
  std::vector<std::string> names;
};

// Keeps the traversers whose selected value is an item of a side effect, or if negated is not.
struct HasMember {
  Selector by;
  std::string name;
  bool negated = false;
};

}  // namespace pastdb::planner
