#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "model/value.h"
#include "storage/base/edges.h"

// The parts that many operators share.
namespace pastdb::planner {

struct Node;

// Each node consumes the output of the one before.
using Pipeline = std::vector<Node>;

inline constexpr std::uint64_t kNoLimit = std::numeric_limits<std::uint64_t>::max();

// A set of vertex labels.
struct Labels {
  bool objects = false;
  bool locations = false;

  bool Has(Label label) const { return label == Label::kObject ? objects : locations; }
  bool operator==(const Labels&) const = default;
};

// What by() or has() looks at in each traverser.
struct Selector {
  enum class Kind : std::uint8_t {
    kSelf,
    kProperty,
    kId,
    kLabel,
    kKey,     // A property's key.
    kValue,   // A property's value.
    kKeys,    // The keys of a map or an entry, or the labels of a path.
    kValues,  // The values of a map, an entry or a path.
    kConstant,
    kLoops,
    kGroup,  // The traverser's kGroupLabel.
    kRandom,
    kTraversal,
  };

  Kind kind = Kind::kSelf;
  std::string property;  // For kLoops, the label that holds the loop counter.
  Pipeline traversal;    // Only the first result is used.
  Value constant;        // For kProperty, the default for a row or map that lacks the field.
};

// The by() selectors of a step, used round-robin. An empty ring selects each value itself.
using Ring = std::vector<Selector>;

// The fields of edges or rows that something reads. nullopt means all.
using FieldNames = std::optional<std::vector<std::string>>;

// An edge passes if `traversal` has a result for it. The traversal sees no labels and no path.
struct EdgeTest {
  Pipeline traversal;
  FieldNames fields;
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

}  // namespace pastdb::planner
