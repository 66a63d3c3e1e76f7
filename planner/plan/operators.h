#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "model/value.h"
#include "planner/plan/area.h"
#include "planner/plan/collection_operators.h"
#include "planner/plan/effect_operators.h"
#include "planner/plan/place_operators.h"
#include "planner/plan/predicate.h"
#include "planner/plan/scalar_operators.h"
#include "planner/plan/selector.h"
#include "planner/plan/summary_operators.h"
#include "planner/plan/trace_operators.h"
#include "planner/plan/write_operators.h"

// What a plan is made of: plain data, which the executor turns into running operators.
namespace pastdb::planner {

struct Vertices {
  Labels labels;
  std::optional<std::vector<VertexKey>> keys;  // nullopt means all.
  bool notice_unknown = true;
  std::optional<Clones> prefilter;  // A hint: objects that cannot be such clones may be skipped.
  bool is_hidden = false;           // Only feeds the edges of E(), and is in no path.
  std::optional<Circle> around;     // A hint: locations outside the circle may be skipped.
  TimeRange seen;                   // A hint: so may locations with no edge in this range.
};

// Emits `values`, and then its input.
struct Inject {
  enum class Origin : std::uint8_t {
    kQuery,
    kStatistics,
    kStart,  // One null that is in no path, to trigger a step that needs a traverser.
  };

  List values;
  Origin origin = Origin::kQuery;
};

// V() or E() in mid-traversal: emits the whole output of `source` for each traverser.
struct Restart {
  Pipeline source;
};

// A comparison that an edge's time must pass. `by` selects the operand from the edge's vertex.
struct TimeBound {
  Predicate::Test test = Predicate::Test::kAbove;
  Selector by;
  bool only_times = false;  // Otherwise the operand may be ISO text.
};

// Maps each vertex to its edges, in time order.
struct Expand {
  enum class Output : std::uint8_t {
    kEdges,
    kNeighbours,
    kTrace,
    kCount,  // The vertex itself, with its number of edges as its bulk.
  };

  Output output = Output::kEdges;
  Labels from;  // Vertices with another label have no output.
  Access access;
  FieldNames properties;
  bool ranked = false;             // Adds kRankField.
  std::uint64_t limit = kNoLimit;  // For each vertex.
  bool in_any_order = false;       // Ties in time need not be sorted.
  bool only_last = false;          // Only each trace's last edge.
  bool ignores_only = false;
  std::vector<TimeBound> bounds;
  // A hint: all but so many last edges of each vertex, and their ties in time, may be skipped.
  std::uint64_t last = kNoLimit;
};

// An Expand that also sees the query's write set.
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
  std::optional<Predicate> predicate;  // Without one, only tests that the value exists.
};

// Keeps the traversers for which `traversal` has a result, or if negated has none.
struct Exists {
  Pipeline traversal;
  bool negated = false;
};

// Tests the first of `bys` against the others. Each operand of the predicate is an index into
// `bys`. An index wrapped in a list means that the selected list's items are the operands.
struct Where {
  std::vector<Selector> bys;
  Predicate predicate;
  bool may_read_fields = false;  // A label's name may be that of a field of the traverser.
};

struct Dedup {
  Selector by;
  bool partial = false;  // May pass duplicates, because another Dedup follows.
};

struct Limit {
  std::uint64_t count = 0;
  std::uint64_t skip = 0;
  bool needs_one = false;  // Fails on empty input.

  std::uint64_t end() const { return count > kNoLimit - skip ? kNoLimit : skip + count; }
};

struct Tail {
  std::uint64_t count = 0;
};

// Replaces each traverser with the selected value.
struct Pick {
  Selector by;
};

struct Properties {
  enum class Output : std::uint8_t { kValues, kProperties, kValueMap, kElementMap, kPropertyMap };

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

// Looks each name up in the traverser, if that is a row or map, then among the side effects, and
// then among its labels.
struct Select {
  enum class Pop : std::uint8_t { kLast, kFirst, kAll, kMixed };

  std::vector<std::string> names;
  Ring bys;
  Pop pop = Pop::kLast;
  bool is_required = false;  // Fails if a name is missing.
};

// Maps each traverser, a map, to its value for the key that `by` selects.
struct SelectKey {
  Selector by;
};

// as().
struct SetLabel {
  std::string label;
  bool is_selected = true;
  bool is_in_path = false;
};

// Appends each traverser's value to its path.
struct Trail {
  bool only_starts = false;  // Skips traversers that already have a path.
};

struct Path {
  enum class Use : std::uint8_t {
    kEmit,
    kKeepSimple,  // simplePath(), which is a filter.
    kKeepCyclic,  // cyclicPath(), likewise.
    kBranch,      // For a Tree: leaves out an object for which by() selects nothing.
  };

  bool filters() const { return use == Use::kKeepSimple || use == Use::kKeepCyclic; }

  Ring bys;
  std::optional<std::string> from;
  std::optional<std::string> to;
  Use use = Use::kEmit;
};

struct Unfold {};

// Runs the items of a list, set or map through a traversal, and collects them into a list or map.
struct Rearrange {
  Pipeline traversal;     // From an Unfold to a Fold.
  bool is_slice = false;  // As for limit(local), which also takes a path, and keeps a set a set.
};

struct Sort {
  std::vector<Selector> bys;
  std::vector<std::uint8_t> descending;  // One flag for each of `bys`.
  std::uint64_t limit = kNoLimit;
};

struct Count {};

struct Total {
  enum class Function : std::uint8_t { kSum, kMean, kMin, kMax };

  Function function = Function::kSum;
};

inline constexpr auto kTotalNames = std::to_array<std::string_view>({"sum", "mean", "min", "max"});

// With `in_pieces`, this and the two groupings may emit their collection as several consecutive
// ones.
struct Fold {
  bool in_pieces = false;
  bool makes_map = false;  // Takes entries, and emits a map instead of a list.
};

inline constexpr std::string_view kGroupLabel = "~group";

struct Group {
  enum class Stage : std::uint8_t {
    kWhole,
    kPartial,  // Emits the results of `value`, or else one absent cell, each with its kGroupLabel.
    kFinal,    // Combines the output of kPartial.
  };

  Selector by;
  Pipeline value;  // From the first stateful node on, runs over a whole group.
  Stage stage = Stage::kWhole;
  bool in_pieces = false;
};

struct GroupCount {
  Selector by;
  bool partial = false;  // Emits each key with its count as its bulk, instead of one map.
  bool in_pieces = false;
};

// Merges equal traversers into one with a bulk.
struct Merge {};

// union(), or choose() if `on` is set.
struct Branch {
  struct Option {
    enum class When : std::uint8_t { kMatches, kNoneMatches, kNothingSelected };

    Pipeline traversal;
    When when = When::kMatches;
    Predicate test;
  };

  std::vector<Option> options;
  std::optional<Selector> on;  // If set, a traverser takes only the first matching option.
};

// For each traverser alone, the results of the first branch that has any.
struct Coalesce {
  std::vector<Pipeline> branches;
  bool keeps_lineage = false;  // If false, labels and paths set in a branch are discarded.
};

// Breadth-first: all traversers finish one iteration of the body before the next starts.
struct Repeat {
  struct Condition {
    Pipeline test;
    bool comes_first = false;  // Tested before the body instead of after.
  };

  Pipeline body;
  std::optional<Condition> until;
  std::optional<Condition> emit;
  std::string loops_label;
  bool merges = false;  // Merges equal traversers before each iteration.
};

// Consumes all its input before emitting any, even if downstream wants nothing.
struct Barrier {
  bool singly = false;  // Emits one traverser at a time, so the next node never retries a batch.
};

using Operator = std::variant<
    Vertices, Inject, Restart, Expand, WriteSetExpand, EdgeEnd, Has, Exists, Where, Dedup, Limit,
    Tail, Pick, Properties, Project, Select, SetLabel, Trail, Path, Unfold, Rearrange, Sort, Count,
    Total, Fold, Group, GroupCount, Merge, Branch, Coalesce, Repeat, Barrier, AddVertex, AddEdge,
    SetProperties, Drop, Similarity, Similar, Clones, Encounters, Contacts, Stays, Moves, Flows,
    Within, Bucket, ListFunction, Sample, Tree, Math, Compute, TimePart, DistanceFrom, GridCell,
    Zone, MergeVertex, Declare, Accumulate, Cap, HasMember, Summarize, SortGroups, Legs, Trips,
    Episodes, Outliers, At, CountTimes, SelectKey, MergeNearby, Meetings, MeetingGroups>;

struct Node {
  Operator op;
  double estimated_rows = 0;
  std::size_t id = 0;    // Within the plan, from 0.
  std::size_t slot = 0;  // The ParameterSlot that gives the operator its values, from 1, if any.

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
