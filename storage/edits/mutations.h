#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "model/bulk_write.h"
#include "model/edit.h"
#include "storage/base/property_digest.h"

// An edit is stored as two things: mutations to what earlier commits hold, and ordinary batches.
// A commit makes all its mutations before it adds any batch. That order is sound because a
// traversal waits for earlier writes to show, so any write in the same commit was concurrent with
// the traversal.
namespace pastdb::storage {

// The names of properties that no edge, or no vertex, had a value for at the commit `as_of`.
struct UnusedProperties {
  std::uint64_t as_of = 0;
  std::set<std::string> of_edges;
  std::set<std::string> of_vertices;
};

struct Mutations {
  struct Vertex {
    bool is_dropped = false;
    // Names of properties. A location's first coordinate stands for its point.
    std::set<std::string> removed;
  };

  struct Edge {
    bool is_dropped = false;
    PropertyChanges properties;
  };

  // For each digest, drops the last of the duplicates that have just those properties, if there is
  // any. The name's rank is 0.
  struct Retraction {
    EdgeName name;
    std::vector<PropertyDigest> duplicates;
  };

  using Vertices = std::map<std::string, Vertex>;  // By key.

  Vertices objects;
  Vertices locations;
  std::map<EdgeName, Edge> edges;
  std::vector<Retraction> retractions;

  ReceiptNotes receipts;
  Micros horizon = kStartOfTime;  // Earlier edges expire.
  std::set<Slot> idle_slots;      // Objects in these slots are dropped if they have no edge.

  // Erases the keys of dropped objects in these slots, and of all dropped locations.
  std::set<Slot> forgotten_slots;

  // Only together with `forgotten_slots`. Frees these names, unless they have been written since.
  std::vector<UnusedProperties> unused_properties;

  bool empty() const {
    return objects.empty() && locations.empty() && edges.empty() && retractions.empty() &&
           receipts.empty() && horizon == kStartOfTime && idle_slots.empty() &&
           forgotten_slots.empty();
  }
  Vertices& Of(Label label) { return label == Label::kObject ? objects : locations; }

  // A drop outweighs a change. Of two values of one property, the later counts.
  void Add(Mutations later);
};

// What one commit is to store, by key.
struct Writes {
  Mutations mutations;
  std::vector<StreamedRows> rows;

  void Add(Writes later);
};

// Fails as bad input if the edit breaks a limit that does not depend on what is stored.
Writes WritesOf(Space space, const Edit& edit);

// An empty batch with a column for each property that a changed edge gets.
EdgeBatch NamesSetBy(const Mutations& mutations);

}  // namespace pastdb::storage
