#include <cmath>
#include <utility>

#include "base/error.h"
#include "model/elements.h"
#include "model/json.h"
#include "server/gremlin/graphson.h"

namespace pastdb::server::gremlin {
namespace {

// Appends one result, or the attributes of one response.
class GraphsonWriter {
 public:
  GraphsonWriter(const ResultStyle& style, std::string& out)
      : style_(style), out_(out), begin_(out.size()) {}

  void Traverser(const Value& value, std::uint64_t bulk) {
    Typed("g:Traverser", [&] {
      Member('{', "bulk", static_cast<std::int64_t>(bulk));
      Member(',', "value", value);
      out_ += '}';
    });
  }

  void Any(const Value& value) {
    OfItsType(value);
    CheckResultBytes(out_.size() - begin_);
  }

 private:
  template <typename WriteValue>
  void Typed(std::string_view type, WriteValue write_value) {
    out_.append(R"({"@type":")").append(type).append(R"(","@value":)");
    write_value();
    out_ += '}';
  }

  void Key(char before, std::string_view name) {
    AppendJsonText(name, out_ += before);
    out_ += ':';
  }

  void Member(char before, std::string_view name, const Value& value) {
    Key(before, name);
    Any(value);
  }

  template <typename Items, typename WriteItem>
  void Array(std::string_view type, const Items& items, WriteItem write_item) {
    Typed(type, [&] {
      out_ += '[';
      for (const char* separator = ""; const auto& item : items) {
        out_ += std::exchange(separator, ",");
        write_item(item);
      }
      out_ += ']';
    });
  }

  void Items(std::string_view type, const List& items) {
    Array(type, items, [&](const Value& item) { Any(item); });
  }

  void Entries(const Map& map) {
    Array("g:Map", map, [&](const auto& entry) {
      Any(entry.first);
      out_ += ',';
      Any(entry.second);
    });
  }

  void Double(double number) {
    if (std::isnan(number)) {
      out_ += R"("NaN")";
    } else if (std::isinf(number)) {
      out_ += number > 0 ? R"("Infinity")" : R"("-Infinity")";
    } else {
      out_ += ScalarText(number);
    }
  }

  void Time(Micros time) {
    if (style_.has_offset_times) {
      Typed("gx:OffsetDateTime", [&] { AppendJsonText(FormatTime(time), out_); });
    } else {
      Typed("g:Date", [&] { out_ += std::to_string(FloorDivide(time, 1000)); });
    }
  }

  // A vertex has an array under each name, since elsewhere it may have several values.
  void Properties(const Value& element) {
    const List properties = style_.has_properties ? PropertiesOf(element) : List();
    if (properties.empty()) return;
    const bool is_vertex = element.type() == Type::kVertex;
    Key(',', "properties");
    for (char before = '{'; const Value& property : properties) {
      Key(std::exchange(before, ','), PartsOfProperty(property).key);
      if (is_vertex) out_ += '[';
      Any(property);
      if (is_vertex) out_ += ']';
    }
    out_ += '}';
  }

  void Vertex(const Value& vertex) {
    Member('{', "id", ElementId(vertex));
    Member(',', "label", PartsOfVertex(vertex).label);
    Properties(vertex);
    out_ += '}';
  }

  void Edge(const Value& edge) {
    const EdgeParts parts = PartsOfEdge(edge);
    Member('{', "id", ElementId(edge));
    Member(',', "label", std::string(kEdgeLabel));
    Member(',', "inVLabel", PartsOfVertex(parts.location).label);
    Member(',', "outVLabel", PartsOfVertex(parts.object).label);
    Member(',', "inV", ElementId(parts.location));
    Member(',', "outV", ElementId(parts.object));
    Properties(edge);
    out_ += '}';
  }

  void Property(const Value& property) {
    const PropertyParts parts = PartsOfProperty(property);
    const bool is_of_vertex = parts.owner.type() == Type::kVertex;
    Typed(is_of_vertex ? "g:VertexProperty" : "g:Property", [&] {
      Member('{', is_of_vertex ? "label" : "key", parts.key);
      if (is_of_vertex) Member(',', "id", ElementId(property));
      Member(',', "value", parts.value);
      out_ += '}';
    });
  }

  void Path(const PathParts& path) {
    Key('{', "labels");
    Array("g:List", path.labels, [&](const Value& labels) { Items("g:Set", labels.As<List>()); });
    Key(',', "objects");
    Items("g:List", path.objects);
    out_ += '}';
  }

  void OfItsType(const Value& value) {
    switch (value.type()) {
      case Type::kAbsent:
        return AppendJson(Null{}, out_);
      case Type::kNull:
      case Type::kBoolean:
      case Type::kText:
        return AppendJson(value, out_);
      case Type::kInteger:
        return Typed("g:Int64", [&] { AppendJson(value, out_); });
      case Type::kDouble:
        return Typed("g:Double", [&] { Double(value.As<double>()); });
      case Type::kTime:
        return Time(value.As<Instant>().micros);
      case Type::kList:
        return Items("g:List", value.As<List>());
      case Type::kMap:
        return Entries(value.As<Map>());
      case Type::kEntry:
        return Items("g:Map", value.As<Compound>().parts);
      case Type::kVertex:
        return Typed("g:Vertex", [&] { Vertex(value); });
      case Type::kEdge:
        return Typed("g:Edge", [&] { Edge(value); });
      case Type::kProperty:
        return Property(value);
      case Type::kPath:
        return Typed("g:Path", [&] { Path(PartsOfPath(value)); });
      case Type::kToken:
        return Typed(IsDirection(value) ? "g:Direction" : "g:T", [&] { Any(value.part(0)); });
      case Type::kObject:
      case Type::kLocation:
        Check(false, "a vertex in a result to have its key");
    }
  }

  const ResultStyle& style_;
  std::string& out_;
  std::size_t begin_;
};

}  // namespace

void AppendGraphsonResult(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                          std::string& results) {
  results += ',';  // WriteGraphson drops the first.
  GraphsonWriter writer(style, results);
  if (style.has_traversers) {
    writer.Traverser(result, bulk);
  } else {
    writer.Any(result);
  }
}

std::string WriteGraphson(std::string_view id, const Response& response) {
  std::string json = R"({"requestId":)";
  AppendJson(id.empty() ? Value(Null{}) : Value(std::string(id)), json);
  json += fmt::format(R"(,"status":{{"code":{},"message":)", static_cast<int>(response.status));
  AppendJsonText(response.message, json);
  GraphsonWriter({}, json += R"(,"attributes":)").Any(response.Attributes());
  json += R"(},"result":{"meta":{"@type":"g:Map","@value":[]},"data":)";
  if (response.result_count == 0) return json += "null}}";
  json.append(R"({"@type":"g:List","@value":[)").append(response.results.substr(1));
  return json += "]}}}";
}

}  // namespace pastdb::server::gremlin
