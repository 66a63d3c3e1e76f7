#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/elements.h"

namespace pastdb {

// New values by property name. An absent value removes the property.
using PropertyChanges = std::map<std::string, Value>;

// Everything that one traversal changes, with vertices named by key. An edit is stored atomically,
// and its lists apply in the order declared. A vertex or edge appears at most once in each list.
struct Edit {
  struct DroppedVertex {
    Label label = Label::kObject;
    std::string key;
  };

  // The ranks of duplicate edges refer to the state before the edit.
  struct ChangedEdge {
    EdgeName name;
    bool is_dropped = false;
    PropertyChanges properties;
  };

  // Creates the vertex if it does not exist. A location's two coordinates are both doubles or both
  // absent. Raw points never appear here.
  struct SetVertex {
    Label label = Label::kObject;
    std::string key;
    PropertyChanges properties;
  };

  struct NewEdge {
    std::string object;
    Micros time = 0;
    std::string location;
    PropertyChanges properties;  // Holds no absent value.
  };

  std::vector<DroppedVertex> dropped_vertices;  // Drops their properties and edges too.
  std::vector<ChangedEdge> changed_edges;
  std::vector<SetVertex> set_vertices;
  std::vector<NewEdge> new_edges;

  bool empty() const {
    return dropped_vertices.empty() && changed_edges.empty() && set_vertices.empty() &&
           new_edges.empty();
  }
};

}  // namespace pastdb
