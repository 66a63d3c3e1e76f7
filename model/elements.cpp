#include "model/elements.h"

#include <utility>
#include <vector>

#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb {
namespace {

// Unlike a braced list, it moves its parts.
template <typename... Parts>
Value Compounded(Type type, Parts... parts) {
  Compound compound{type};
  compound.parts.reserve(sizeof...(parts));
  (compound.parts.emplace_back(std::move(parts)), ...);
  return compound;
}

std::string WithoutSlashes(std::string_view key) {
  std::string escaped;
  for (const char c : key) {
    if (c == '/' || c == '%') {
      escaped += c == '/' ? "%2F" : "%25";
    } else {
      escaped += c;
    }
  }
  return escaped;
}

}  // namespace

Value MakeVertex(Label label, std::string key, Map properties) {
  return Compounded(Type::kVertex, std::string(LabelName(label)), std::move(key),
                    std::move(properties));
}

Value MakeEdge(Value object, Instant time, Value location, std::int64_t rank, Map properties) {
  return Compounded(Type::kEdge, std::move(object), time, std::move(location), rank,
                    std::move(properties));
}

Value MakeProperty(std::string key, Value value, Value owner) {
  return Compounded(Type::kProperty, std::move(key), std::move(value), std::move(owner));
}

Value MakePath(List objects, List labels) {
  return Compounded(Type::kPath, std::move(objects), std::move(labels));
}

Value MakeEntry(Value key, Value value) {
  return Compounded(Type::kEntry, std::move(key), std::move(value));
}

Value MakeToken(std::string name) { return Compounded(Type::kToken, std::move(name)); }

Value MakeSet(List items) { return Compound{Type::kSet, std::move(items)}; }

Value MakeTree(Map branches) { return Compounded(Type::kTree, std::move(branches)); }

VertexParts PartsOfVertex(const Value& vertex) {
  return {vertex.part(0).As<std::string>(), vertex.part(1).As<std::string>(),
          vertex.part(2).As<Map>()};
}

EdgeParts PartsOfEdge(const Value& edge) {
  return {edge.part(0), edge.part(1).As<Instant>(), edge.part(2), edge.part(3).As<std::int64_t>(),
          edge.part(4).As<Map>()};
}

PropertyParts PartsOfProperty(const Value& property) {
  return {property.part(0).As<std::string>(), property.part(1), property.part(2)};
}

PathParts PartsOfPath(const Value& path) {
  return {path.part(0).As<List>(), path.part(1).As<List>()};
}

std::string EdgeId(const EdgeName& name) {
  return fmt::format("{}:{}/{}/{}{}", kEdgeLabel, WithoutSlashes(name.object),
                     FormatTime(name.time), WithoutSlashes(name.location),
                     name.rank == 0 ? "" : fmt::format("/{}", name.rank));
}

std::optional<EdgeName> ParseEdgeId(std::string_view id) {
  std::vector<std::string> pieces = absl::StrSplit(std::string(id.substr(id.find(':') + 1)), '/');
  for (std::string& piece : pieces) absl::StrReplaceAll({{"%2F", "/"}, {"%25", "%"}}, &piece);
  if (pieces.size() == 3) pieces.emplace_back("0");
  if (pieces.size() != 4) return std::nullopt;
  const std::optional<Instant> time = ParseInstant(pieces[1]);
  const std::optional<std::int64_t> rank = ParseInteger(pieces[3]);
  if (!time || !rank || *rank < 0) return std::nullopt;
  EdgeName name{std::move(pieces[0]), time->micros, std::move(pieces[2]), *rank};
  return EdgeId(name) == id ? std::optional(std::move(name)) : std::nullopt;
}

std::string ElementId(const Value& element) {
  if (element.type() == Type::kProperty) {
    const PropertyParts property = PartsOfProperty(element);
    return fmt::format("{}/{}", ElementId(property.owner), WithoutSlashes(property.key));
  }
  if (element.type() == Type::kEdge) {
    const EdgeParts edge = PartsOfEdge(element);
    return EdgeId({PartsOfVertex(edge.object).key, edge.time.micros,
                   PartsOfVertex(edge.location).key, edge.rank});
  }
  const VertexParts vertex = PartsOfVertex(element);
  return fmt::format("{}:{}", vertex.label, vertex.key);
}

}  // namespace pastdb
