#include <cmath>

#include "base/error.h"
#include "model/elements.h"
#include "model/json.h"
#include "server/gremlin/graphson.h"

namespace pastdb::server::gremlin {
namespace {

// Writes one result, or the attributes of one response. `out` is the text that `json` appends to.
class GraphsonEncoder {
 public:
  GraphsonEncoder(const ResultStyle& style, JsonWriter& json, const std::string& out)
      : style_(style), json_(json), out_(out), begin_(out.size()) {}

  void Traverser(const Value& value, std::uint64_t bulk) {
    Object("g:Traverser", [&] {
      Member("bulk", static_cast<std::int64_t>(bulk));
      Member("value", value);
    });
  }

  void Any(const Value& value) {
    OfItsType(value);
    CheckResultBytes(out_.size() - begin_);
  }

  template <typename WriteValue>
  void Typed(std::string_view type, WriteValue write_value) {
    json_.BeginObject().Key("@type").String(type).Key("@value");
    write_value();
    json_.EndObject();
  }

 private:
  template <typename WriteMembers>
  void Object(std::string_view type, WriteMembers write_members) {
    Typed(type, [&] {
      json_.BeginObject();
      write_members();
      json_.EndObject();
    });
  }

  void Member(std::string_view name, const Value& value) {
    json_.Key(name);
    Any(value);
  }

  template <typename Items, typename WriteItem>
  void Array(std::string_view type, const Items& items, WriteItem write_item) {
    Typed(type, [&] {
      json_.BeginArray();
      for (const auto& item : items) write_item(item);
      json_.EndArray();
    });
  }

  void Items(std::string_view type, const List& items) {
    Array(type, items, [&](const Value& item) { Any(item); });
  }

  void Entries(const Map& map) {
    Array("g:Map", map, [&](const auto& entry) {
      Any(entry.first);
      Any(entry.second);
    });
  }

  void Double(double number) {
    if (std::isfinite(number)) {
      json_.Write(number);
    } else {
      const char* infinity = number > 0 ? "Infinity" : "-Infinity";
      json_.String(std::isnan(number) ? "NaN" : infinity);
    }
  }

  void Time(Micros time) {
    if (style_.has_offset_times)
      return Typed("gx:OffsetDateTime", [&] { json_.Write(Instant{time}); });
    Typed("g:Date", [&] { json_.Write(FloorDivide(time, 1000)); });
  }

  // A vertex has an array under each name, since other databases allow it several values.
  void Properties(const Value& element) {
    const List properties = style_.has_properties ? PropertiesOf(element) : List();
    if (properties.empty()) return;
    const bool is_vertex = element.type() == Type::kVertex;
    json_.Key("properties").BeginObject();
    for (const Value& property : properties) {
      json_.Key(PartsOfProperty(property).key);
      if (is_vertex) json_.BeginArray();
      Any(property);
      if (is_vertex) json_.EndArray();
    }
    json_.EndObject();
  }

  void Vertex(const Value& vertex) {
    Member("id", ElementId(vertex));
    Member("label", PartsOfVertex(vertex).label);
    Properties(vertex);
  }

  void Edge(const Value& edge) {
    const EdgeParts parts = PartsOfEdge(edge);
    Member("id", ElementId(edge));
    Member("label", std::string(kEdgeLabel));
    Member("inVLabel", PartsOfVertex(parts.location).label);
    Member("outVLabel", PartsOfVertex(parts.object).label);
    Member("inV", ElementId(parts.location));
    Member("outV", ElementId(parts.object));
    Properties(edge);
  }

  void Property(const Value& property) {
    const PropertyParts parts = PartsOfProperty(property);
    const bool is_of_vertex = parts.owner.type() == Type::kVertex;
    Object(is_of_vertex ? "g:VertexProperty" : "g:Property", [&] {
      Member(is_of_vertex ? "label" : "key", parts.key);
      if (is_of_vertex) Member("id", ElementId(property));
      Member("value", parts.value);
    });
  }

  void Path(const PathParts& path) {
    json_.Key("labels");
    Array("g:List", path.labels, [&](const Value& labels) { Items("g:Set", labels.As<List>()); });
    json_.Key("objects");
    Items("g:List", path.objects);
  }

  void Tree(const Map& branches) {
    Array("g:Tree", branches, [&](const auto& branch) {
      json_.BeginObject();
      Member("key", branch.first);
      Member("value", branch.second);
      json_.EndObject();
    });
  }

  void OfItsType(const Value& value) {
    switch (value.type()) {
      case Type::kAbsent:
        json_.Write(Null{});
        return;
      case Type::kNull:
      case Type::kBoolean:
      case Type::kText:
        json_.Write(value);
        return;
      case Type::kInteger:
        return Typed("g:Int64", [&] { json_.Write(value); });
      case Type::kDouble:
        return Typed("g:Double", [&] { Double(value.As<double>()); });
      case Type::kTime:
        return Time(value.As<Instant>().micros);
      case Type::kList:
        return Items("g:List", value.As<List>());
      case Type::kSet:
        return Items(style_.TakesSet(value) ? "g:Set" : "g:List", *value.IfItems());
      case Type::kTree:
        return Tree(*value.IfEntries());
      case Type::kMap:
        return Entries(value.As<Map>());
      case Type::kEntry:
        return Items("g:Map", value.As<Compound>().parts);
      case Type::kVertex:
        return Object("g:Vertex", [&] { Vertex(value); });
      case Type::kEdge:
        return Object("g:Edge", [&] { Edge(value); });
      case Type::kProperty:
        return Property(value);
      case Type::kPath:
        return Object("g:Path", [&] { Path(PartsOfPath(value)); });
      case Type::kToken:
        return Typed(IsDirection(value) ? "g:Direction" : "g:T", [&] { Any(value.part(0)); });
      case Type::kObject:
      case Type::kLocation:
        Check(false, "a vertex in a result to have its key");
    }
  }

  const ResultStyle& style_;
  JsonWriter& json_;
  const std::string& out_;
  std::size_t begin_;
};

}  // namespace

void AppendGraphsonResult(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                          std::string& results) {
  results += ',';  // WriteGraphson drops the first.
  JsonWriter json(results);
  GraphsonEncoder encoder(style, json, results);
  if (style.has_traversers) {
    encoder.Traverser(result, bulk);
  } else {
    encoder.Any(result);
  }
}

std::string WriteGraphson(std::string_view id, const Response& response) {
  const ResultStyle style;
  std::string text;
  JsonWriter json(text);
  json.BeginObject().Key("requestId").Write(id.empty() ? Value(Null{}) : Value(std::string(id)));
  json.Key("status").BeginObject().Key("code").Write(static_cast<std::int64_t>(response.status));
  json.Key("message").String(response.message).Key("attributes");
  GraphsonEncoder encoder(style, json, text);
  encoder.Any(response.Attributes());
  json.EndObject().Key("result").BeginObject().Key("meta");
  encoder.Any(Map());
  json.Key("data");
  if (response.result_count == 0) {
    json.Write(Null{});
  } else {
    encoder.Typed("g:List", [&] { json.BeginArray().Raw(response.results.substr(1)).EndArray(); });
  }
  json.EndObject().EndObject();
  return text;
}

}  // namespace pastdb::server::gremlin
