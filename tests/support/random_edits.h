#pragma once

#include <set>

#include "model/edit.h"
#include "tests/support/comparison.h"

namespace pastdb::testing {

// Edits mostly target what the model has, to cover duplicates, dropped keys and raw points.
class RandomEdits {
 public:
  static constexpr std::array kVertexProperties{"colour", "size"};

  RandomEdits(const BruteForce& model, RandomWorld& world, Random& random)
      : model_(model), world_(world), random_(random) {}

  // Always adds an edge, so that the graph is never empty.
  Edit Next() {
    Edit edit;
    std::set<std::pair<Label, std::string>> vertices;
    for (auto left = Pick<int>(random_, {0, 0, 1, 2}); left > 0; --left) vertices.insert(Vertex());
    for (const auto& [label, key] : vertices) edit.dropped_vertices.push_back({label, key});
    std::set<EdgeName> edges;
    for (auto left = Pick<int>(random_, {0, 1, 5, 40}); left > 0; --left) edges.insert(Name());
    for (const EdgeName& name : edges)
      edit.changed_edges.push_back({name, random_.Chance(0.4), EdgeProperties(true)});
    if (random_.Chance(0.7)) vertices.clear();
    for (auto left = Pick<int>(random_, {0, 2, 6}); left > 0; --left) vertices.insert(Vertex());
    for (const auto& [label, key] : vertices) {
      if (label == Label::kObject || !AsRawPoint(Space::kEarth, key))
        edit.set_vertices.push_back({label, key, VertexProperties(label)});
    }
    for (auto left = Pick<int>(random_, {1, 6}); left > 0; --left) {
      const EdgeName duplicate = !edges.empty() && random_.Chance(0.5) ? *edges.begin() : Name();
      edit.new_edges.push_back(
          {duplicate.object, duplicate.time, duplicate.location, EdgeProperties(false)});
    }
    return edit;
  }

  // With duplicates that their properties tell apart.
  std::vector<Visit> NextVisits(std::size_t count) {
    std::vector<Visit> visits;
    while (visits.size() < count) {
      visits.push_back(!visits.empty() && random_.Chance(0.3) ? Pick(random_, visits)
                                                              : world_.NextVisit());
      visits.back().properties["serial"] = random_.Between(0, 1'000'000);
    }
    return visits;
  }

 private:
  EdgeName Name() {
    const Visit& visit = model_.visits()[random_.Below(model_.visits().size())];
    return {random_.Chance(0.05) ? world_.NextVisit().object : visit.object, visit.time,
            random_.Chance(0.05) ? world_.NextSite() : visit.location,
            Pick<std::int64_t>(random_, {0, 0, 1, 2})};
  }

  std::pair<Label, std::string> Vertex() {
    if (random_.Chance(0.5)) return {Label::kObject, Name().object};
    return {Label::kLocation, Name().location};
  }

  PropertyChanges EdgeProperties(bool may_remove) {
    PropertyChanges properties;
    if (random_.Chance(0.6)) properties["n"] = random_.Between(-3, 3);
    if (random_.Chance(0.3)) properties[Pick<std::string>(random_, {"note", "new"})] = "edited";
    if (may_remove && random_.Chance(0.3))
      properties[Pick<std::string>(random_, {"n", "note", "never"})] = Value();
    return properties;
  }

  PropertyChanges VertexProperties(Label label) {
    PropertyChanges properties;
    for (const char* name : kVertexProperties) {
      if (random_.Chance(0.6))
        properties[name] = Pick<Value>(random_, {Value(), "blue", 1.5, random_.Between(0, 99)});
    }
    if (label == Label::kLocation && random_.Chance(0.5)) {
      const Point point = world_.NextPoint();
      const bool has_point = random_.Chance(0.7);
      properties["lat"] = has_point ? Value(point.lat) : Value();
      properties["lon"] = has_point ? Value(point.lon) : Value();
    }
    return properties;
  }

  const BruteForce& model_;
  RandomWorld& world_;
  Random& random_;
};

// Compares every edge (with its id and rank, in both orders), every vertex, and the counts.
inline void RequireTheSameGraph(const Service& database, const BruteForce& model) {
  const auto line = [](const Value& object, const Value& time, const Value& location,
                       const std::map<std::string, Value>& properties) {
    return AsJson({List{object, time, location, Map(properties.begin(), properties.end())}})[0];
  };
  Lines edges;
  for (const std::string& object : model.objects()) {
    for (const Visit& visit : model.Trace(object))
      edges.push_back(line(object, Instant{visit.time}, visit.location, visit.properties));
  }
  for (const char* partitions : {"KT", "ST"}) {
    CAPTURE(partitions);
    Lines found;
    for (const Value& row :
         Ask(database,
             fmt::format("g.with('partitions', '{}').objects().order().trace()", partitions))) {
      std::map<std::string, Value> properties;
      for (const auto& [name, value] : row.As<Map>()) {
        if (!IsReservedEdgeProperty(Space::kEarth, name.As<std::string>()))
          properties[name.As<std::string>()] = value;
      }
      found.push_back(line(row.Find("object"), row.Find("time"), row.Find("location"), properties));
    }
    REQUIRE(found == edges);
  }

  Lines ids;
  std::map<EdgeName, std::int64_t> duplicates_seen;
  for (const Visit& visit : model.visits()) {
    EdgeName name{visit.object, visit.time, visit.location};
    name.rank = duplicates_seen[name]++;
    if (!visit.properties.contains("serial")) continue;
    ids.push_back(
        AsJson({Map{{"id", EdgeId(name)}, {"serial", visit.properties.at("serial")}}})[0]);
  }
  for (const char* all : {"objects().outE()", "locations().inE()"}) {
    const std::string query =
        fmt::format("g.{}.has('serial').project('id', 'serial').by(id).by('serial')", all);
    REQUIRE(Sorted(AskJson(database, query)) == Sorted(ids));
  }

  List locations;
  List latitudes;
  for (const auto& [key, point] : model.locations()) {
    locations.emplace_back(key);
    if (point) latitudes.emplace_back(point->lat);
  }
  REQUIRE(AskJson(database, "g.locations().order()") == AsJson(locations));
  REQUIRE(AskJson(database, "g.locations().order().values('lat')") == AsJson(latitudes));
  for (const Label label : {Label::kObject, Label::kLocation}) {
    for (const char* name : RandomEdits::kVertexProperties) {
      List keys;
      List values;
      for (const auto& [vertex, properties] : model.vertex_properties()) {
        if (vertex.first != label || !properties.contains(name)) continue;
        keys.emplace_back(vertex.second);
        values.push_back(properties.at(name));
      }
      const std::string query = fmt::format("g.{}s().has('{}').order()", LabelName(label), name);
      REQUIRE(AskJson(database, query) == AsJson(keys));
      REQUIRE(AskJson(database, fmt::format("{}.values('{}')", query, name)) == AsJson(values));
    }
  }
  const Value status = database.Status();
  REQUIRE(AsJson({status.Find("edges"), status.Find("objects"), status.Find("locations")}) ==
          AsJson({std::ssize(edges), std::ssize(model.objects()), std::ssize(locations)}));
}

}  // namespace pastdb::testing
