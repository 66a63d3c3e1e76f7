#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "model/edit.h"
#include "model/graph_input.h"

// An edit is stored as two things: amendments to what earlier commits hold, and ordinary batches.
// A commit makes all its amendments before it adds any batch. That order is sound because a
// traversal waits for earlier writes to show, so whatever shares its commit ran side by side with
// it.
namespace pastdb::storage {

struct Amendments {
  struct Vertex {
    bool is_dropped = false;
    std::set<std::string> removed;  // Properties. A location's `lat` stands for its point.
  };

  struct Edge {
    bool is_dropped = false;
    PropertyChanges properties;
  };

  using Vertices = std::map<std::string, Vertex>;  // By key.

  Vertices objects;
  Vertices locations;
  std::map<EdgeName, Edge> edges;

  bool empty() const { return objects.empty() && locations.empty() && edges.empty(); }
  Vertices& Of(Label label) { return label == Label::kObject ? objects : locations; }

  // A drop outweighs a change. Of two values of one property, the later counts.
  void Add(Amendments later);
};

// What one commit is to store, by key.
struct Writes {
  Amendments amendments;
  std::vector<StreamedRows> rows;

  void Add(Writes later);
};

// Fails as bad input unless any database could hold it.
Writes WritesOf(const Edit& edit);

// An empty batch with a column for each property that a changed edge gets.
EdgeBatch NamesSetBy(const Amendments& amendments);

}  // namespace pastdb::storage
