#pragma once

#include <cstddef>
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

// For each traverser in turn, finds the vertices that match a map, or adds one.
struct MergeVertex {
  static constexpr std::size_t kSearch = 0;
  static constexpr std::size_t kOnCreate = 1;
  static constexpr std::size_t kOnMatch = 2;  // Selects from the vertex, not from the traverser.

  std::vector<Selector> bys;    // The three maps. Null is an empty one.
  std::vector<Pipeline> scans;  // By Label: all such vertices, for a search without a key.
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
