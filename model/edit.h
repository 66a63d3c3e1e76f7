#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/elements.h"

namespace pastdb {

// By name. An absent value removes the property.
using PropertyChanges = std::map<std::string, Value>;

// All that one traversal changes, by key. It is stored whole or not at all, and takes effect in the
// order of its members. Each vertex and edge is in each list at most once.
struct Edit {
  struct DroppedVertex {
    Label label = Label::kObject;
    std::string key;
  };

  // The ranks of several duplicates are all those from before the edit.
  struct ChangedEdge {
    EdgeName name;
    bool is_dropped = false;
    PropertyChanges properties;
  };

  // It is made if it is not there. A location's two coordinates come together, as doubles or both
  // absent. A raw point is never here.
  struct SetVertex {
    Label label = Label::kObject;
    std::string key;
    PropertyChanges properties;
  };

  struct NewEdge {
    std::string object;
    Micros time = 0;
    std::string location;
    PropertyChanges properties;  // None is absent.
  };

  std::vector<DroppedVertex> dropped_vertices;  // With their properties and edges.
  std::vector<ChangedEdge> changed_edges;
  std::vector<SetVertex> set_vertices;
  std::vector<NewEdge> new_edges;

  bool empty() const {
    return dropped_vertices.empty() && changed_edges.empty() && set_vertices.empty() &&
           new_edges.empty();
  }
};

}  // namespace pastdb
