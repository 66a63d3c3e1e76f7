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

// What a query has written so far. Its later steps read the snapshot through this, and at its end
// this becomes one Edit. An element is a vertex's reference, or an edge as in model/elements.h.
class WriteSet {
 public:
  explicit WriteSet(Context& context) : context_(context), lease_(context) {}

  // A vertex that is only in a write_set has an id that no stored one does, and storage must not
  // see.
  static constexpr bool IsNew(VertexId id) { return (id >> kNewBit) == 1; }

  // For the steps that read only what is stored.
  static void RequireStored(VertexId id) {
    if (IsNew(id))
      FailInput("a step needs a stored vertex, but got one that this query adds; ask in the next");
  }

  bool changes_vertices() const { return !vertices_.empty(); }
  bool changes_edges() const { return !edges_.empty(); }

  // No vertex has that key yet.
  Value AddVertex(Label label, const std::string& key);

  // It comes after `stored_duplicates` edges that are equal in all three.
  Value AddEdge(const Value& object, Instant time, const Value& location,
                std::int64_t stored_duplicates);

  // An absent value removes the property.
  void Set(const Value& element, const std::string& name, Value value);
  void Drop(const Value& element);

  // An edge is dropped with either of its ends, too.
  bool IsDropped(const Value& element) const;

  // Each takes what the snapshot says, and gives what holds now.
  Value Found(const VertexKey& key, Value stored) const;
  Value Revised(const Value& vertex, const std::optional<std::string>& property,
                Value stored) const;
  Value Revised(const Value& edge) const;

  // With those that were dropped again.
  List NewVertices(planner::Labels labels) const;
  List NewEdgesOf(const Value& vertex) const;

  // Fails if a location is left with half a point.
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
    PropertyChanges properties;  // A new vertex's key is among them.
  };

  static VertexName NameOf(const Value& vertex);
  static Value VertexOf(VertexName name);
  static EdgeKey KeyOf(const Value& edge);
  static Value EdgeOf(const EdgeKey& key);

  Change& ChangeOf(const Value& element);
  const Change* Find(const Value& element) const;
  void Spend(std::size_t bytes);

  Context& context_;
  Lease lease_;
  std::size_t bytes_ = 0;
  std::map<VertexName, Change> vertices_;
  std::map<EdgeKey, Change> edges_;
  std::map<std::pair<Label, std::string>, VertexId> new_ids_;
  std::multimap<VertexName, EdgeKey> new_edges_;  // Under each end.
};

}  // namespace pastdb::executor
