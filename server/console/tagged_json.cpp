#include "server/console/tagged_json.h"

#include <cmath>

#include "model/elements.h"

namespace pastdb::server::console {
namespace {

void WriteTaggedText(std::string_view tag, std::string_view text, JsonWriter& json) {
  json.BeginArray().String(tag).String(text).EndArray();
}

void WriteTaggedMap(const Map& map, JsonWriter& json) {
  json.BeginArray().String("map");
  for (const auto& [key, item] : map) {
    WriteTagged(key, json);
    WriteTagged(item, json);
  }
  json.EndArray();
}

Map FieldsOfEdge(const Value& edge) {
  const EdgeParts parts = PartsOfEdge(edge);
  Map fields{{"object", parts.object}, {"time", parts.time}, {"location", parts.location}};
  fields.insert(fields.end(), parts.properties.begin(), parts.properties.end());
  return fields;
}

bool FitsJavaScript(const Value& number) {
  constexpr long double kFirstInexact = 1LL << 53;
  return number.type() == Type::kDouble ? std::isfinite(number.As<double>())
                                        : std::abs(number.AsNumber()) < kFirstInexact;
}

}  // namespace

void WriteTagged(const Value& value, JsonWriter& json) {
  if (IsNumber(value.type()) && !FitsJavaScript(value))
    return WriteTaggedText("number", ScalarText(value), json);
  switch (value.type()) {
    case Type::kTime:
      return WriteTaggedText("time", ScalarText(value), json);
    case Type::kVertex:
      return WriteTaggedText(PartsOfVertex(value).label, PartsOfVertex(value).key, json);
    case Type::kList:
    case Type::kSet:
      json.BeginArray().String("list");
      for (const Value& item : *value.IfItems()) WriteTagged(item, json);
      json.EndArray();
      return;
    case Type::kMap:
      return WriteTaggedMap(value.As<Map>(), json);
    case Type::kEdge:
      return WriteTaggedMap(FieldsOfEdge(value), json);
    case Type::kProperty:
    case Type::kEntry:
      return WriteTaggedMap({{value.part(0), value.part(1)}}, json);
    case Type::kPath:
    case Type::kToken:
    case Type::kTree:
      return WriteTagged(value.part(0), json);
    default:
      json.Write(value);
  }
}

}  // namespace pastdb::server::console
