#include "tests/support/brute_force.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

namespace pastdb::testing {

EdgeBatch ToBatch(const std::vector<Visit>& visits) {
  EdgeBatch batch;
  std::map<std::string, Column> properties;
  for (const Visit& visit : visits) {
    for (const auto& [name, value] : visit.properties) {
      properties[name].Resize(batch.size());
      properties[name].Append(value);
    }
    batch.objects.AppendText(visit.object);
    batch.times.push_back(visit.time);
    batch.locations.Append(visit.location.empty() ? Value() : visit.location);
    batch.points.push_back(visit.point);
  }
  for (auto& [name, column] : properties) {
    column.Resize(batch.size());
    batch.properties.push_back({name, std::move(column)});
  }
  return batch;
}

double Haversine(Point a, Point b) {
  const auto radians = [](long double degrees) {
    return degrees * std::numbers::pi_v<long double> / 180;
  };
  const long double lat = std::sin(radians(static_cast<long double>(a.lat) - b.lat) / 2);
  const long double lon = std::sin(radians(static_cast<long double>(a.lon) - b.lon) / 2);
  const long double h =
      (lat * lat) + (std::cos(radians(a.lat)) * std::cos(radians(b.lat)) * lon * lon);
  const auto metres =
      static_cast<double>(2 * 6'371'008.8L * std::asin(std::sqrt(std::clamp(h, 0.0L, 1.0L))));
  return metres < 1e-9 ? 0 : metres;  // Two spellings of one place.
}

void BruteForce::Add(Visit visit) {
  if (visit.location.empty()) {
    const auto rounded = [](double degrees) { return (std::round(degrees * 1e7) / 1e7) + 0.0; };
    visit.point = {rounded(visit.point->lat), rounded(visit.point->lon)};
    visit.location = fmt::format("{:.7f},{:.7f}", visit.point->lat, visit.point->lon);
  }
  if (!points_[visit.location]) points_[visit.location] = visit.point;
  objects_.insert(visit.object);
  visits_.push_back(std::move(visit));
}

void BruteForce::Apply(const Edit& edit) {
  const auto change = [](std::map<std::string, Value>& properties, const PropertyChanges& changes) {
    for (const auto& [name, value] : changes) properties[name] = value;
    std::erase_if(properties, [](const auto& entry) { return entry.second == Value(); });
  };
  for (const Edit::DroppedVertex& vertex : edit.dropped_vertices) {
    const bool is_object = vertex.label == Label::kObject;
    std::erase_if(visits_, [&](const Visit& visit) {
      return (is_object ? visit.object : visit.location) == vertex.key;
    });
    is_object ? objects_.erase(vertex.key) : points_.erase(vertex.key);
    vertex_properties_.erase({vertex.label, vertex.key});
  }
  std::map<EdgeName, std::int64_t> twins_seen;
  for (Visit& visit : std::exchange(visits_, {})) {
    EdgeName name{visit.object, visit.time, visit.location};
    name.rank = twins_seen[name]++;
    const auto changed = std::ranges::find(edit.changed_edges, name, &Edit::ChangedEdge::name);
    if (changed != edit.changed_edges.end()) {
      if (changed->is_dropped) continue;
      change(visit.properties, changed->properties);
    }
    visits_.push_back(std::move(visit));
  }
  for (const auto& [label, key, properties] : edit.set_vertices) {
    change(vertex_properties_[{label, key}], properties);
    if (label == Label::kObject) {
      objects_.insert(key);
      continue;
    }
    std::optional<Point>& point = points_[key];
    if (!properties.contains("lat")) continue;
    point.reset();
    if (const auto* lat = properties.at("lat").If<double>())
      point = {*lat, properties.at("lon").As<double>()};
  }
  for (const auto& [object, time, location, properties] : edit.new_edges) {
    const std::optional<LocationId> raw = AsRawPoint(location);
    Add({object, time, raw ? "" : location, raw ? std::optional(PointOfRawId(*raw)) : std::nullopt,
         properties});
  }
  // A raw point is there only while an edge is.
  std::erase_if(points_, [&](const auto& location) {
    return AsRawPoint(location.first) &&
           std::ranges::count(visits_, location.first, &Visit::location) == 0;
  });
}

BruteForce BruteForce::During(TimeRange window) const {
  BruteForce narrowed = *this;
  std::erase_if(narrowed.visits_, [&](const Visit& visit) {
    return visit.time < window.from || visit.time >= window.to;
  });
  return narrowed;
}

std::optional<double> BruteForce::Metres(const std::string& a, const std::string& b) const {
  if (!points_.at(a) || !points_.at(b)) return std::nullopt;
  return Haversine(*points_.at(a), *points_.at(b));
}

std::vector<Visit> BruteForce::Trace(const std::string& object) const {
  std::vector<Visit> trace;
  std::ranges::copy_if(visits_, std::back_inserter(trace),
                       [&](const Visit& visit) { return visit.object == object; });
  std::ranges::stable_sort(trace, {},
                           [](const Visit& visit) { return std::tie(visit.time, visit.location); });
  return trace;
}

std::int64_t BruteForce::Similarity(const std::string& a, const std::string& b, Micros time,
                                    double metres) const {
  const std::vector<Visit> others = Trace(b);
  std::int64_t meetings = 0;
  for (const Visit& one : Trace(a)) {
    for (const Visit& other : others) {
      if (std::abs(one.time - other.time) > time) continue;
      if (one.location == other.location ||
          Metres(one.location, other.location).value_or(INFINITY) <= metres)
        ++meetings;
    }
  }
  return meetings;
}

std::vector<std::pair<std::string, std::int64_t>> BruteForce::Similar(const std::string& object,
                                                                      Micros time,
                                                                      double metres) const {
  std::vector<std::pair<std::string, std::int64_t>> scores;
  for (const std::string& other : objects_) {
    const std::int64_t score = other == object ? 0 : Similarity(object, other, time, metres);
    if (score > 0) scores.emplace_back(other, score);
  }
  std::ranges::stable_sort(scores, std::greater(), [](const auto& entry) { return entry.second; });
  return scores;
}

bool BruteForce::IsClonePair(const Visit& a, const Visit& b, double metres_per_second,
                             double min_metres) const {
  const double metres = Metres(a.location, b.location).value_or(0);
  return metres > min_metres &&
         metres > metres_per_second * static_cast<double>(std::abs(a.time - b.time)) / 1e6;
}

std::set<std::string> BruteForce::Clones(double metres_per_second, double min_metres) const {
  std::set<std::string> clones;
  for (const std::string& object : objects_) {
    const std::vector<Visit> trace = Trace(object);
    for (std::size_t i = 0; i < trace.size() && !clones.contains(object); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (IsClonePair(trace[i], trace[j], metres_per_second, min_metres)) clones.insert(object);
      }
    }
  }
  return clones;
}

}  // namespace pastdb::testing
