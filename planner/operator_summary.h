#pragma once

#include <string>
#include <utility>
#include <vector>

#include "planner/plan/operators.h"

namespace pastdb::planner {

// One operator's line in explain().
struct OperatorSummary {
  std::string name;
  std::vector<std::string> details;
  std::vector<std::pair<std::string, std::string>> reads;  // Children: a name and a detail.
};

OperatorSummary SummaryOf(const Node& node);

}  // namespace pastdb::planner
