#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "model/ids.h"
#include "model/time.h"

namespace pastdb {

// The numeric values are stored in pages, so they must not change.
enum class Type : std::uint8_t {
  kAbsent,  // A missing property. Omitted from results, whereas null is shown.
  kNull,
  kBoolean,
  kInteger,
  kDouble,
  kTime,
  kText,
  kObject,
  kLocation,
  kList,
  kMap,
  // The rest are each a Compound. model/elements.h has their parts.
  kVertex,
  kEdge,
  kProperty,
  kPath,
  kEntry,
  kToken,
  kSet,
  kTree,
};

constexpr Type VertexType(Label label) {
  return label == Label::kObject ? Type::kObject : Type::kLocation;
}
constexpr bool IsVertex(Type type) { return type == Type::kObject || type == Type::kLocation; }
constexpr bool IsNumber(Type type) { return type == Type::kInteger || type == Type::kDouble; }

// "an integer", for messages.
std::string_view Describe(Type type);

struct Null {
  bool operator==(const Null&) const = default;
};

template <Label>
struct VertexRef {
  VertexId id = 0;

  bool operator==(const VertexRef&) const = default;
};
using ObjectRef = VertexRef<Label::kObject>;
using LocationRef = VertexRef<Label::kLocation>;

class Value;
using List = std::vector<Value>;
using Map = std::vector<std::pair<Value, Value>>;  // In display order.

// A structured Gremlin value, such as a vertex, an edge or a path.
struct Compound {
  Type type = Type::kToken;
  List parts;

  bool operator==(const Compound&) const = default;
};

// One value of any type. Work on many values uses a Column.
class Value {
 public:
  // The alternatives are in the order of Type.
  using Variant = std::variant<std::monostate, Null, bool, std::int64_t, double, Instant,
                               std::string, ObjectRef, LocationRef, List, Map, Compound>;

  Value() = default;

  template <typename T>
    requires(!std::same_as<std::remove_cvref_t<T>, Value> && std::constructible_from<Variant, T>)
  Value(T&& held) : variant_(std::forward<T>(held)) {}  // NOLINT(google-explicit-constructor)

  Type type() const {
    const auto* compound = If<Compound>();
    return compound == nullptr ? static_cast<Type>(variant_.index()) : compound->type;
  }

  template <typename T>
  const T& As() const {
    return std::get<T>(variant_);
  }

  // Null unless the value is a T.
  template <typename T>
  const T* If() const {
    return std::get_if<T>(&variant_);
  }

  // The items of a list or a set, or else null.
  const List* IfItems() const;

  // The entries of a map or a tree, or else null.
  const Map* IfEntries() const;

  // An integer or a double. A long double holds every 64-bit integer exactly.
  long double AsNumber() const;

  // The value must be a Compound.
  const Value& part(std::size_t index) const { return As<Compound>().parts[index]; }

  // The value must be a map. Returns the entry for a text key, or an absent value.
  const Value& Find(std::string_view key) const;

  // Identical in form. Compare() is what ignores the order within a set or a map.
  bool operator==(const Value&) const = default;

 private:
  Variant variant_;
};

bool IsNaN(const Value& value);

// `vertex` must be an ObjectRef or a LocationRef.
VertexId IdOf(const Value& vertex);

// Visits what a list, map or Compound holds directly.
template <typename Visit>
void ForEachInside(const Value& value, Visit visit) {
  if (const auto* list = value.If<List>()) {
    for (const Value& item : *list) visit(item);
  } else if (const auto* map = value.If<Map>()) {
    for (const auto& [key, item] : *map) {
      visit(key);
      visit(item);
    }
  } else if (const auto* compound = value.If<Compound>()) {
    for (const Value& part : compound->parts) visit(part);
  }
}

// A type's position in the sort order. Integers and doubles rank together.
int RankOf(Type type);

// The total order of order(): by kind, then by value. Text sorts by bytes, and vertices and edges
// by id, for which a vertex inside a Compound must be a Type::kVertex.
std::weak_ordering Compare(const Value& a, const Value& b);
inline bool IsBefore(const Value& a, const Value& b) { return std::is_lt(Compare(a, b)); }

// The plain text of a value that is neither a vertex nor a collection.
std::string ScalarText(const Value& value);

}  // namespace pastdb
