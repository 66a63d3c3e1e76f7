#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "model/value.h"
#include "planner/plan/area.h"
#include "planner/plan/predicate.h"
#include "storage/base/edges.h"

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
  enum class Kind : std::uint8_t {
    kSelf,
    kProperty,
    kId,
    kLabel,
    kKey,     // Of a property.
    kValue,   // Likewise.
    kKeys,    // Of a map, an entry or a path.
    kValues,  // Likewise.
    kConstant,
    kLoops,
    kGroup,  // Its kGroupLabel.
    kRandom,
    kTraversal,
  };

  Kind kind = Kind::kSelf;
  std::string property;  // Or for kLoops, the mark that counts them.
  Pipeline traversal;    // Its first result counts.
  Value constant;        // Or for kProperty, what a row or map that lacks it gives.
};

// They take turns, and with none each thing stands for itself.
using Ring = std::vector<Selector>;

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

struct Vertices {
  Labels labels;
  std::optional<std::vector<VertexKey>> keys;  // None means all.
  bool notice_unknown = true;
  std::optional<Clones> prefilter;  // Objects that cannot be such clones may be left out.
  bool is_hidden = false;           // It only leads to the edges of E(), and is in no path.
  std::optional<Circle> around;     // Locations outside it may be left out,
  TimeRange seen;                   // and so may those that have no edge then.
};

// Gives its values, and then whatever reaches it.
struct Inject {
  enum class Origin : std::uint8_t {
    kQuery,
    kStatistics,
    kStart,  // One null that is in no path, to set off a step that needs a traverser.
  };

  List values;
  Origin origin = Origin::kQuery;
};

// V() or E() after another step: all that `source` gives, for each traverser.
struct Restart {
  Pipeline source;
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
  bool in_any_order = false;                           // Among edges of equal time.
  bool only_last = false;                              // Of each trace.
};

// An Expand that sees what its query has written so far.
struct WriteSetExpand {
  Pipeline stored;  // One Expand, of whole edges.
  bool gives_neighbours = false;
};

// The label that bothE() gives its vertex, for otherV().
inline constexpr std::string_view kOriginLabel = "~origin";

struct EdgeEnd {
  enum class End : std::uint8_t { kObject, kLocation, kBoth, kOtherThanOrigin, kOtherThanInPath };

  End end = End::kObject;
};

struct Has {
  Selector by;
  std::optional<Predicate> predicate;  // None asks only that it is there.
};

// Keeps what the traversal finds something for, or nothing.
struct Exists {
  Pipeline traversal;
  bool negated = false;
};

// Tests the first of `bys` against the others. Each operand of the predicate is an index of `bys`,
// or a list of one such, if the items of what it selects are the operands.
struct Where {
  std::vector<Selector> bys;
  Predicate predicate;
};

struct Dedup {
  Selector by;
};

struct Limit {
  std::uint64_t count = 0;
  std::uint64_t skip = 0;
  bool needs_one = false;  // It fails if nothing comes.

  std::uint64_t end() const { return count > kNoLimit - skip ? kNoLimit : skip + count; }
};

struct Tail {
  std::uint64_t count = 0;
};

// Puts what is selected in the place of each traverser.
struct Pick {
  Selector by;
};

struct Properties {
  enum class Output : std::uint8_t { kValues, kProperties, kValueMap, kElementMap };

  Output output = Output::kValues;
  std::vector<std::string> names;  // Empty means all.
  bool with_id = false;
  bool with_label = false;
  Ring bys;
};

struct Project {
  std::vector<std::string> names;
  Ring bys;
};

// Looks in the traverser, if that is a row or map, and then among its labels.
struct Select {
  enum class Pop : std::uint8_t { kLast, kFirst, kAll, kMixed };

  std::vector<std::string> names;
  Ring bys;
  Pop pop = Pop::kLast;
  bool is_required = false;  // It fails where a name is missing.
};

// as().
struct SetLabel {
  std::string label;
  bool is_selected = true;
  bool is_in_path = false;
};

// Adds each traverser to its own path.
struct Trail {
  bool only_starts = false;  // It leaves those that have a path alone.
};

struct Path {
  Ring bys;
  std::optional<std::string> from;
  std::optional<std::string> to;
  bool keeps_simple = false;  // It is simplePath(), a filter.
};

struct Unfold {};

// Puts the items of a list or map through a traversal, and makes a list or map of them again.
struct Rearrange {
  Pipeline traversal;  // From an Unfold to a Fold.
  bool takes_paths = false;
};

struct Sort {
  std::vector<Selector> bys;
  std::vector<std::uint8_t> descending;  // For each of them.
  std::uint64_t limit = kNoLimit;
};

struct Count {};

struct Total {
  enum class Function : std::uint8_t { kSum, kMean, kMin, kMax };

  Function function = Function::kSum;
};

inline constexpr auto kTotalNames = std::to_array<std::string_view>({"sum", "mean", "min", "max"});

struct Fold {};

inline constexpr std::string_view kGroupLabel = "~group";

struct Group {
  enum class Stage : std::uint8_t {
    kWhole,
    kPartial,  // Gives all that `value` does, or else one absent cell, each with its kGroupLabel.
    kFinal,    // Takes those.
  };

  Selector by;
  Pipeline value;  // From its first node that is not row-wise, it sees all of a group.
  Stage stage = Stage::kWhole;
};

struct GroupCount {
  Selector by;
  bool partial = false;  // Gives each key with its count as its bulk, not one map.
};

// Makes one traverser with a bulk of several that are equal.
struct Merge {};

// union(), and with `on` choose().
struct Branch {
  struct Option {
    enum class When : std::uint8_t { kMatches, kNoneMatches, kNothingSelected };

    Pipeline traversal;
    When when = When::kMatches;
    Predicate test;
  };

  std::vector<Option> options;
  std::optional<Selector> on;  // Then a traverser takes only the first option that fits it.
};

// For each traverser alone, the results of the first branch that has any.
struct Coalesce {
  std::vector<Pipeline> branches;
  bool keeps_lineage = false;  // Otherwise the labels and path made inside it stay inside.
};

// Takes all its traversers through the body once, then all through it again, and so on.
struct Repeat {
  struct Condition {
    Pipeline test;
    bool comes_first = false;  // It is tested before the body, not after.
  };

  Pipeline body;
  std::optional<Condition> until;
  std::optional<Condition> emit;
  std::string loops_label;
  bool merges = false;  // As Merge does, before each loop.
};

// Waits for all its input, whatever is wanted of it.
struct Barrier {};

// The name may also be parser::kIdKey or kLabelKey.
struct Assignment {
  std::string name;
  Selector value;
};

struct AddVertex {
  std::vector<Assignment> assignments;
};

struct AddEdge {
  std::vector<Selector> bys;  // Its object and its location.
  std::vector<Assignment> assignments;
};

struct SetProperties {
  std::vector<Assignment> assignments;
};

struct Drop {};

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
  std::uint64_t min_places = 1;
};

struct Encounters {
  std::string other;
  Meeting meeting;
  Access access;
};

struct Contacts {
  std::uint64_t hops = 2;
  Meeting meeting;
  Access access;
};

struct Stays {
  Micros min = 10 * kMinute;
  Micros gap = kHour;
  double metres = 0;
  Access access;
};

// The rows of flows() for a few objects at a time. No object comes twice.
struct Trips {
  Micros gap = kEndOfTime - kStartOfTime;
  Access access;
};

// Adds up the rows of Trips, and sorts them.
struct Flows {
  std::uint64_t limit = kNoLimit;
};

// Keeps locations, and edges and rows by their `location`.
struct Within {
  Area area;
};

// From a time, or the `time` of an edge or row, to the start of its hour, day or the like.
struct Bucket {
  struct Size {
    Micros length = 0;
    int months = 0;  // If it has no length.
  };

  Size size;
  std::string zone = "UTC";
};

using Operator =
    std::variant<Vertices, Inject, Restart, Expand, WriteSetExpand, EdgeEnd, Has, Exists, Where,
                 Dedup, Limit, Tail, Pick, Properties, Project, Select, SetLabel, Trail, Path,
                 Unfold, Rearrange, Sort, Count, Total, Fold, Group, GroupCount, Merge, Branch,
                 Coalesce, Repeat, Barrier, AddVertex, AddEdge, SetProperties, Drop, Similarity,
                 Similar, Clones, Encounters, Contacts, Stays, Trips, Flows, Within, Bucket>;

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
  template <typename... Operators>
  bool Is() const {
    return (std::holds_alternative<Operators>(op) || ...);
  }
};

}  // namespace pastdb::planner
