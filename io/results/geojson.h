#pragma once

#include <string>
#include <string_view>

#include "model/json.h"

// A GeoJSON FeatureCollection with one feature on each line, so that it can be written in pieces.
namespace pastdb::io {

inline constexpr std::string_view kFeaturesStart = R"({"type":"FeatureCollection","features":[)";
inline constexpr std::string_view kFeaturesEnd = "\n]}\n";

// `places` are lists of longitude and latitude: none, one for a point, or several for a line.
// `write_properties` writes one object to the JsonWriter that it is given.
template <typename WriteProperties>
void AppendFeature(bool is_first, const List& places, WriteProperties write_properties,
                   std::string& out) {
  JsonWriter json(out += is_first ? "\n" : ",\n");
  json.BeginObject().Key("type").String("Feature").Key("geometry");
  if (places.empty()) {
    json.Write(Null{});
  } else if (json.BeginObject().Key("type"); places.size() == 1) {
    json.String("Point").Key("coordinates").Write(places[0]).EndObject();
  } else {
    json.String("LineString").Key("coordinates").Write(places).EndObject();
  }
  write_properties(json.Key("properties"));
  json.EndObject();
}

}  // namespace pastdb::io
