#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/value.h"
#include "planner/predicate.h"
#include "storage/edges.h"

// What a plan is made of: plain data, which the executor turns into running operators.
namespace pastdb::planner {

struct Node;

// Each node consumes what the one before it gives.
using Pipeline = std::vector<Node>;

inline constexpr std::uint64_t kNoLimit = std::numeric_limits<std::uint64_t>::max();

// Which of the two labels.
struct Labels {
  bool objects = false;
  bool locations = false;

  bool Has(Label label) const { return label == Label::kObject ? objects : locations; }
};

// What by() or has() looks at in each traverser.
struct Selector {
  enum class Kind : std::uint8_t { kSelf, kProperty, kId, kLabel, kTraversal };

  Kind kind = Kind::kSelf;
  std::string property;
  Pipeline traversal;  // Its first result counts.
};

// How an operator reads edges. Reading an object's edges from ST, or a location's from KT, scans
// that order and regroups what it finds.
struct Access {
  TimeRange window;
  storage::Order by_object = storage::Order::kKT;
  storage::Order by_place = storage::Order::kST;

  bool Regroups(Label label) const {
    return label == Label::kObject ? by_object == storage::Order::kST
                                   : by_place == storage::Order::kKT;
  }
};

// Two edges meet when they are at most this far apart in both.
struct Meeting {
  Micros time = 7 * kHour;
  double metres = 100;
};

struct Clones {
  double metres_per_second = 0;
  double min_metres = 0;
  Access access;
};

struct VertexKey {
  Label label = Label::kObject;
  std::string key;
};

struct Vertices {
  Labels labels;
  std::optional<std::vector<VertexKey>> keys;  // None means all.
  bool notice_unknown = true;
  std::optional<Clones> sieve;  // Objects that cannot be such clones may be left out.
};

struct Constant {
  Value value;
};

// From each vertex to its edges, by time.
struct Expand {
  enum class Output : std::uint8_t {
    kEdges,
    kNeighbours,
    kTrace,
    kCount,  // The vertex itself, with its number of edges as its bulk.
  };

  Output output = Output::kEdges;
  Labels from;  // Other vertices give nothing.
  Access access;
  std::optional<std::vector<std::string>> properties;  // None means all.
  bool ranked = false;                                 // With kRankField.
  std::uint64_t limit = kNoLimit;                      // For each vertex.
};

struct EdgeEnd {
  Label end = Label::kObject;
};

struct Has {
  Selector selector;
  std::optional<Predicate> predicate;  // None asks only that it is there.
};

struct Values {
  std::vector<std::string> names;  // Empty means all.
};

struct Select {
  std::vector<std::string> names;
};

struct Not {
  Pipeline traversal;
};

struct Dedup {
  Selector by;
};

struct Sort {
  struct Key {
    Selector selector;
    bool descending = false;
  };

  std::vector<Key> keys;
  std::uint64_t limit = kNoLimit;
};

struct Limit {
  std::uint64_t count = 0;
};

struct Count {};

struct Sum {};

struct GroupCount {
  Selector by;
  bool partial = false;  // Gives each key with its count as its bulk, not one map.
};

struct Similarity {
  std::string other;
  Meeting meeting;
  Access access;
};

struct Similar {
  // With more probes than one for this many edges, a scan of ST is faster.
  static constexpr double kEdgesWorthAProbe = 16;

  Meeting meeting;
  Access access;
  std::uint64_t limit = kNoLimit;  // For each object.
};

using Operator = std::variant<Vertices, Constant, Expand, EdgeEnd, Has, Values, Select, Not, Dedup,
                              Sort, Limit, Count, Sum, GroupCount, Similarity, Similar, Clones>;

struct Node {
  Operator op;
  double estimated_rows = 0;
  std::size_t id = 0;  // Within the plan, from 0.

  template <typename T>
  T* If() {
    return std::get_if<T>(&op);
  }
  template <typename T>
  const T* If() const {
    return std::get_if<T>(&op);
  }
};

// Whether what it gives for a traverser depends on that traverser alone.
bool IsRowWise(const Node& node);

// Null unless it reads edges.
Access* AccessOf(Node& node);

std::vector<Selector*> SelectorsOf(Node& node);

// The traversals inside it.
std::vector<Pipeline*> NestedIn(Node& node);
std::vector<const Pipeline*> NestedIn(const Node& node);

// Visits nested pipelines before the one that holds them.
template <typename Visit>
void ForEachPipeline(Pipeline& pipeline, const Visit& visit) {
  for (Node& node : pipeline) {
    for (Pipeline* nested : NestedIn(node)) ForEachPipeline(*nested, visit);
  }
  visit(pipeline);
}

template <typename Visit>
void ForEachNode(Pipeline& pipeline, const Visit& visit) {
  ForEachPipeline(pipeline, [&](Pipeline& each) {
    for (Node& node : each) visit(node);
  });
}

}  // namespace pastdb::planner
