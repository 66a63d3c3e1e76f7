#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "model/json.h"

// A GeoJSON FeatureCollection with one feature on each line, so that it can be written in pieces.
namespace pastdb::io {

inline constexpr std::string_view kFeaturesStart = R"({"type":"FeatureCollection","features":[)";
inline constexpr std::string_view kFeaturesEnd = "\n]}\n";

// `places` are lists of longitude and latitude: none, one for a point, or several for a line.
inline Value GeometryThrough(List places) {
  if (places.empty()) return {};
  Map geometry;
  geometry.emplace_back("type", places.size() == 1 ? "Point" : "LineString");
  geometry.emplace_back("coordinates",
                        places.size() == 1 ? std::move(places[0]) : Value(std::move(places)));
  return geometry;
}

// `geometry` is a GeoJSON geometry, or absent. `write_properties` writes one object to the
// JsonWriter that it is given.
template <typename WriteProperties>
void AppendFeature(bool is_first, const Value& geometry, WriteProperties write_properties,
                   std::string& out) {
  JsonWriter json(out += is_first ? "\n" : ",\n");
  json.BeginObject().Key("type").String("Feature").Key("geometry");
  geometry.type() == Type::kAbsent ? json.Write(Null{}) : json.Write(geometry);
  write_properties(json.Key("properties"));
  json.EndObject();
}

}  // namespace pastdb::io
