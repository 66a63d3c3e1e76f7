#pragma once

#include <string>
#include <vector>

#include "planner/plan/selector.h"

// The operators that change the graph.
namespace pastdb::planner {

// The name may also be parser::kIdKey or kLabelKey.
struct Assignment {
  std::string name;
  Selector value;
};

struct AddVertex {
  std::vector<Assignment> assignments;
};

struct AddEdge {
  std::vector<Selector> bys;  // Select the edge's object and its location.
  std::vector<Assignment> assignments;
};

struct SetProperties {
  std::vector<Assignment> assignments;
};

struct Drop {};

}  // namespace pastdb::planner
