#pragma once

#include <filesystem>

#include "tests/support/brute_force.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

// A whole graph as sorted lines, with types, for tests that must compare without failing.
namespace pastdb::testing {

inline std::string LineOf(const std::map<std::string, Value>& properties) {
  std::string line;
  for (const auto& [name, value] : properties)
    line += fmt::format("{}={}:{} ", name, static_cast<int>(value.type()), ScalarText(value));
  return line;
}

inline Lines GraphLines(const BruteForce& model) {
  Lines lines;
  for (const Visit& visit : model.visits()) {
    auto properties = visit.properties;
    properties.insert(
        {{"object", visit.object}, {"time", Instant{visit.time}}, {"location", visit.location}});
    lines.insert(lines.end(), 2, LineOf(properties));
  }
  const auto add_vertex = [&](Label label, const std::string& key, std::optional<Point> point) {
    std::map<std::string, Value> properties{{"key", key}};
    if (point) properties.insert({{"lat", point->lat}, {"lon", point->lon}});
    if (const auto found = model.vertex_properties().find({label, key});
        found != model.vertex_properties().end()) {
      for (const auto& [name, value] : found->second) {
        if (!IsReservedVertexProperty(Space::kEarth, label, name)) properties[name] = value;
      }
    }
    lines.push_back(fmt::format("{} {}", LabelName(label), LineOf(properties)));
  };
  for (const std::string& key : model.objects()) add_vertex(Label::kObject, key, {});
  for (const auto& [key, point] : model.locations()) {
    if (!AsRawPoint(Space::kEarth, key)) add_vertex(Label::kLocation, key, point);
  }
  return Sorted(lines);
}

// Each edge comes twice: from KT, and from ST.
inline Lines GraphLines(const Service& database) {
  Lines lines;
  const auto add = [&](const std::string& prefix, std::string_view query) {
    for (const Value& row : Ask(database, query)) {
      std::map<std::string, Value> properties;
      for (const auto& [name, value] : row.As<Map>())
        properties[name.As<std::string>()] =
            value.If<List>() != nullptr ? value.As<List>().at(0) : value;
      if (prefix != "location " || !AsRawPoint(Space::kEarth, properties["key"].As<std::string>()))
        lines.push_back(prefix + LineOf(properties));
    }
  };
  add("", "g.with('partitions', 'KT').E()");
  add("", "g.with('partitions', 'ST').E()");
  add("object ", "g.objects().valueMap()");
  add("location ", "g.locations().valueMap()");
  return Sorted(lines);
}

// The files under `folder` that contain `text`. Tolerates concurrent deletes.
inline Lines FilesThatHold(const std::string& folder, std::string_view text) {
  Lines paths;
  std::error_code gone;
  for (std::filesystem::recursive_directory_iterator entry(folder, gone), end; entry != end;
       entry.increment(gone)) {
    if (!entry->is_regular_file(gone)) continue;
    std::ifstream file(entry->path(), std::ios::binary);
    const std::string bytes(std::istreambuf_iterator<char>(file), {});
    if (bytes.find(text) != std::string::npos) paths.push_back(entry->path());
  }
  return paths;
}

}  // namespace pastdb::testing
