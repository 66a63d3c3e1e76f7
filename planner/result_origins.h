#pragma once

#include <map>
#include <string>
#include <vector>

#include "planner/plan/plan.h"

namespace pastdb::planner {

// What a plan says about the geometry of its results, beyond what their values show.
struct ResultOrigins {
  bool may_be_trips = false;  // Or rows made from trips. Otherwise a kLineLabel is stale.
  bool is_one_total = false;  // Such as the one map of groupCount().

  // The sizes of the cell() steps whose cells can reach the results, the last step first.
  std::vector<double> cell_metres;

  // The fields that hold names from zone(). A plain result is the field "", and the key of a map's
  // entry is "key". The shapes belong to the plan.
  std::map<std::string, const NamedShapes*, std::less<>> zones;
};

ResultOrigins OriginsOfResults(const Plan& plan);

}  // namespace pastdb::planner
