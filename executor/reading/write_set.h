#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "executor/base/context.h"
#include "model/edit.h"

namespace pastdb::executor {

// A query's uncommitted writes. Later steps read the snapshot through the write set, which becomes
// one Edit when the query ends. An element is an ObjectRef, a LocationRef, or an edge as in
// model/elements.h.
class WriteSet {
 public:
  explicit WriteSet(Context& context) : context_(context), reservation_(context) {}

  // A vertex added by this query has a temporary id, which must never reach storage.
  static constexpr bool IsNew(VertexId id) { return (id >> kNewBit) == 1; }

  // For steps that read only stored data.
  static void RequireStored(VertexId id) {
    if (IsNew(id))
      FailInput("this step cannot use a vertex that the same query adds; use a second query");
  }

  bool changes_vertices() const { return !vertices_.empty(); }
  bool changes_edges() const { return !edges_.empty(); }

  // The key must not be in use.
  Value AddVertex(Label label, const std::string& key);

  // `stored_duplicates` is the number of stored edges with the same object, time and location.
  Value AddEdge(const Value& object, Instant time, const Value& location,
                std::int64_t stored_duplicates);

  // An absent value removes the property.
  void Set(const Value& element, const std::string& name, Value value);
  void Drop(const Value& element);

  // An edge also counts as dropped if either of its ends is.
  bool IsDropped(const Value& element) const;

  // Each takes the snapshot's answer, and returns it with this query's writes applied.
  Value Found(const VertexKey& key, Value stored) const;
  Value Revised(const Value& vertex, const std::optional<std::string>& property,
                Value stored) const;
  Value Revised(const Value& edge) const;

  // Both include elements that were added and then dropped.
  List NewVertices(planner::Labels labels) const;
  List NewEdgesOf(const Value& vertex) const;

  // Throws if a location is left with only one coordinate.
  Edit ToEdit() const;

 private:
  static constexpr int kNewBit = 62;

  using VertexName = std::pair<Label, VertexId>;

  struct EdgeKey {
    ObjectId object = 0;
    Micros time = 0;
    LocationId location = 0;
    std::int64_t rank = 0;

    auto operator<=>(const EdgeKey&) const = default;
  };

  struct Change {
    bool is_new = false;
    bool is_dropped = false;
    PropertyChanges properties;  // Includes a new vertex's key.
  };

  static VertexName NameOf(const Value& vertex);
  static Value VertexOf(VertexName name);
  static EdgeKey KeyOf(const Value& edge);
  static Value EdgeOf(const EdgeKey& key);

  Change& ChangeOf(const Value& element);
  const Change* Find(const Value& element) const;
  void Spend(std::size_t bytes);

  Context& context_;
  Reservation reservation_;
  std::size_t bytes_ = 0;
  std::map<VertexName, Change> vertices_;
  std::map<EdgeKey, Change> edges_;
  std::map<std::pair<Label, std::string>, VertexId> new_ids_;
  std::multimap<VertexName, EdgeKey> new_edges_;  // Indexed by both ends.
};

}  // namespace pastdb::executor
