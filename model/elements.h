#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "model/value.h"

// Builds and unpacks each kind of Compound. Inside a query a vertex is an ObjectRef or a
// LocationRef. It becomes a Type::kVertex, which has its key, only in the results.
namespace pastdb {

struct VertexParts {
  const std::string& label;
  const std::string& key;
  const Map& properties;  // Includes `key`, `lat` and `lon`. Empty in a reference vertex.
};

struct EdgeParts {
  const Value& object;
  Instant time;
  const Value& location;
  std::int64_t rank;      // The arrival order among edges with equal object, time and location.
  const Map& properties;  // Without `time`.
};

struct PropertyParts {
  const std::string& key;
  const Value& value;
  const Value& owner;  // A vertex, or an edge without its properties.
};

struct PathParts {
  const List& objects;
  const List& labels;  // A list of texts for each object.
};

Value MakeVertex(Label label, std::string key, Map properties = {});
Value MakeEdge(Value object, Instant time, Value location, std::int64_t rank, Map properties = {});
Value MakeProperty(std::string key, Value value, Value owner);
Value MakePath(List objects, List labels);

// Part 0 is the key, and part 1 the value.
Value MakeEntry(Value key, Value value);

// Part 0 is the name: `id`, `label`, `key` or `value` of Gremlin's T, or `IN` or `OUT` of its
// Direction.
Value MakeToken(std::string name);

// The parts are the items, which must be distinct. Their order matters only for display.
Value MakeSet(List items);

// Part 0 is the map from each root to the tree below it.
Value MakeTree(Map branches);

// The results refer into the argument, which must outlive them.
VertexParts PartsOfVertex(const Value& vertex);
EdgeParts PartsOfEdge(const Value& edge);
PropertyParts PartsOfProperty(const Value& property);
PathParts PartsOfPath(const Value& path);

// An edge as users name it. Edge ids are derived from these fields, so they need no storage.
struct EdgeName {
  std::string object;
  Micros time = 0;
  std::string location;
  std::int64_t rank = 0;

  auto operator<=>(const EdgeName&) const = default;
};

// visit:OBJECT/TIME/LOCATION, plus /RANK unless the rank is 0. In a key, / is %2F and % is %25.
std::string EdgeId(const EdgeName& name);

// Accepts only the exact form that EdgeId writes.
std::optional<EdgeName> ParseEdgeId(std::string_view id);

// The id of a vertex, an edge or a vertex property. Every vertex involved must be a Type::kVertex.
// A property's id is its vertex's id, a slash and the property's name.
std::string ElementId(const Value& element);

}  // namespace pastdb
