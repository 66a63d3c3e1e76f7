#include "server/console/tagged_json.h"

#include <cmath>

#include "model/elements.h"
#include "model/json.h"

namespace pastdb::server::console {
namespace {

void AppendTagged(std::string_view tag, std::string_view text, std::string& out) {
  AppendJsonText(tag, out += '[');
  AppendJsonText(text, out += ',');
  out += ']';
}

void AppendTaggedMap(const Map& map, std::string& out) {
  out += R"(["map")";
  for (const auto& [key, item] : map) {
    AppendTaggedJson(key, out += ',');
    AppendTaggedJson(item, out += ',');
  }
  out += ']';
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

void AppendTaggedJson(const Value& value, std::string& out) {
  if (IsNumber(value.type()) && !FitsJavaScript(value))
    return AppendTagged("number", ScalarText(value), out);
  switch (value.type()) {
    case Type::kTime:
      return AppendTagged("time", ScalarText(value), out);
    case Type::kVertex:
      return AppendTagged(PartsOfVertex(value).label, PartsOfVertex(value).key, out);
    case Type::kList:
      out += R"(["list")";
      for (const Value& item : value.As<List>()) AppendTaggedJson(item, out += ',');
      out += ']';
      return;
    case Type::kMap:
      return AppendTaggedMap(value.As<Map>(), out);
    case Type::kEdge:
      return AppendTaggedMap(FieldsOfEdge(value), out);
    case Type::kProperty:
    case Type::kEntry:
      return AppendTaggedMap({{value.part(0), value.part(1)}}, out);
    case Type::kPath:
    case Type::kToken:
      return AppendTaggedJson(value.part(0), out);
    default:
      return AppendJson(value, out);
  }
}

}  // namespace pastdb::server::console
