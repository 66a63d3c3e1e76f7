#include "planner/plan/gtype.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "base/error.h"
#include "model/elements.h"

namespace pastdb::planner {
namespace {

constexpr auto kGTypes = std::to_array<GType>({
    {"BIGDECIMAL", "BigDecimal", Type::kDouble},
    {"BIGINT", "BigInteger", Type::kInteger},
    {"BINARY", "ByteBuffer"},
    {"BOOLEAN", "Boolean", Type::kBoolean},
    {"BYTE", "Byte", Type::kInteger, 8},
    {"CHAR", "Character"},
    {"DATETIME", "OffsetDateTime", Type::kTime},
    {"DOUBLE", "Double", Type::kDouble},
    {"DURATION", "Duration"},
    {"EDGE", "Edge", Type::kEdge},
    {"FLOAT", "Float", Type::kDouble, 32},
    {"GRAPH", "Graph"},
    {"INT", "Integer", Type::kInteger, 32},
    {"LIST", "List", Type::kList},
    {"LONG", "Long", Type::kInteger},
    {"MAP", "Map", Type::kMap},
    {"NULL", "NULL", Type::kNull},
    {"NUMBER", "Number"},
    {"PATH", "Path", Type::kPath},
    {"PROPERTY", "Property", Type::kProperty},
    {"SET", "Set", Type::kSet},
    {"SHORT", "Short", Type::kInteger, 16},
    {"STRING", "String", Type::kText},
    {"TREE", "Tree", Type::kTree},
    {"UUID", "UUID"},
    {"VERTEX", "Vertex", Type::kVertex},
    {"VPROPERTY", "VertexProperty"},
});

}  // namespace

bool GType::Holds(const Value& value) const {
  const Type given = IsVertex(value.type()) ? Type::kVertex : value.type();
  if (name == "NUMBER") return IsNumber(given);
  if (name == "VPROPERTY")
    return given == Type::kProperty && PartsOfProperty(value).owner.type() != Type::kEdge;
  if (type == Type::kInteger && given == type) {
    const std::int64_t high_bits = value.As<std::int64_t>() >> (bits - 1);
    return high_bits == 0 || high_bits == -1;
  }
  return given == type || (type == Type::kMap && given == Type::kTree);
}

std::span<const GType> GTypes() { return kGTypes; }

const GType& GTypeNamed(std::string_view name) {
  const auto* found = std::ranges::find(kGTypes, name, &GType::name);
  Check(found != kGTypes.end(), "the name of a GType");
  return *found;
}

}  // namespace pastdb::planner
