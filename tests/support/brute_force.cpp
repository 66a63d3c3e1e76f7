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

namespace {

Point RoundedAsRaw(Space space, Point point) {
  const double steps = space == Space::kPlane ? 100 : 1e7;
  const auto rounded = [&](double number) { return (std::round(number * steps) / steps) + 0.0; };
  return {rounded(point.lat), rounded(point.lon)};
}

void SortAsTrace(Visits& trace) {
  std::ranges::stable_sort(trace, {},
                           [](const Visit& visit) { return std::tie(visit.time, visit.location); });
}

}  // namespace

std::string BruteForce::RawKey(Point point) const {
  const auto [lat, lon] = RoundedAsRaw(space_, point);
  return space_ == Space::kPlane ? fmt::format("{:.2f},{:.2f}", lon, lat)
                                 : fmt::format("{:.7f},{:.7f}", lat, lon);
}

void BruteForce::Add(Visit visit) {
  if (visit.location.empty()) {
    visit.location = RawKey(*visit.point);
    visit.point = RoundedAsRaw(space_, *visit.point);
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
  RankDuplicates();
  for (Visit& visit : std::exchange(visits_, {})) {
    const EdgeName name = NameOf(visit);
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
    const std::optional<LocationId> raw = AsRawPoint(Space::kEarth, location);
    Add({object, time, raw ? "" : location,
         raw ? std::optional(PointOfRawId(Space::kEarth, *raw)) : std::nullopt, properties});
  }
  // A raw point exists only while it has an edge.
  std::set<std::string> visited;
  for (const Visit& visit : visits_) visited.insert(visit.location);
  std::erase_if(points_, [&](const auto& location) {
    return AsRawPoint(Space::kEarth, location.first) && !visited.contains(location.first);
  });
}

BruteForce BruteForce::During(TimeRange window) const {
  return Only(
      [&](const Visit& visit) { return visit.time >= window.from && visit.time < window.to; });
}

BruteForce BruteForce::Only(const VisitTest& test) const {
  BruteForce narrowed = *this;
  std::erase_if(narrowed.visits_, std::not_fn(test));
  return narrowed;
}

void BruteForce::RankDuplicates() {
  std::map<EdgeName, std::int64_t> duplicates_seen;
  for (Visit& visit : visits_)
    visit.rank = duplicates_seen[{visit.object, visit.time, visit.location}]++;
}

Value BruteForce::PropertyOf(Label label, const std::string& key, const std::string& name) const {
  const auto vertex = vertex_properties_.find({label, key});
  if (vertex == vertex_properties_.end() || !vertex->second.contains(name)) return {};
  return vertex->second.at(name);
}

std::optional<double> BruteForce::Metres(const std::string& a, const std::string& b) const {
  if (!points_.at(a) || !points_.at(b)) return std::nullopt;
  return Metres(*points_.at(a), *points_.at(b));
}

double BruteForce::Metres(Point a, Point b) const {
  return space_ == Space::kEarth ? Haversine(a, b) : std::hypot(a.lat - b.lat, a.lon - b.lon);
}

bool BruteForce::IsNear(const Visit& a, const Visit& b, double metres) const {
  return a.location == b.location || Metres(a.location, b.location).value_or(INFINITY) <= metres;
}

bool BruteForce::Meet(const Visit& a, const Visit& b, Micros time, double metres) const {
  return std::abs(a.time - b.time) <= time && IsNear(a, b, metres);
}

std::vector<Visit> BruteForce::Trace(const std::string& object) const {
  std::vector<Visit> trace;
  std::ranges::copy_if(visits_, std::back_inserter(trace),
                       [&](const Visit& visit) { return visit.object == object; });
  SortAsTrace(trace);
  return trace;
}

std::map<std::string, Visits> BruteForce::Traces() const {
  std::map<std::string, Visits> traces;
  for (const std::string& object : objects_) traces[object] = {};
  for (const Visit& visit : visits_) traces[visit.object].push_back(visit);
  for (auto& [object, trace] : traces) SortAsTrace(trace);
  return traces;
}

std::int64_t BruteForce::Similarity(const std::string& a, const std::string& b, Micros time,
                                    double metres) const {
  const std::vector<Visit> others = Trace(b);
  std::int64_t meetings = 0;
  for (const Visit& one : Trace(a)) {
    for (const Visit& other : others) meetings += Meet(one, other, time, metres) ? 1 : 0;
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

List BruteForce::Encounters(const std::string& a, const std::string& b, Micros time,
                            double metres) const {
  const std::vector<Visit> others = Trace(b);
  List rows;
  for (const Visit& one : Trace(a)) {
    for (const Visit& other : others) {
      if (!Meet(one, other, time, metres)) continue;
      rows.emplace_back(Map{{"time", Instant{one.time}},
                            {"location", one.location},
                            {"otherTime", Instant{other.time}},
                            {"otherLocation", other.location},
                            {"distance", Metres(one.location, other.location).value_or(0)}});
    }
  }
  return rows;
}

List BruteForce::Contacts(const std::string& object, std::int64_t hops, Micros time,
                          double metres) const {
  std::vector<std::pair<const Visit*, const Visit*>> meetings;
  for (const Visit& one : visits_) {
    for (const Visit& other : visits_) {
      if (one.object != other.object && Meet(one, other, time, metres))
        meetings.emplace_back(&one, &other);
    }
  }
  std::map<std::string, Micros> reached{{object, kStartOfTime}};
  std::map<std::string, std::int64_t> fewest;
  for (std::int64_t hop = 1; hop <= hops; ++hop) {
    const std::map<std::string, Micros> before = reached;
    for (const auto& [one, other] : meetings) {
      if (!before.contains(one->object) || one->time < before.at(one->object)) continue;
      Micros& known = reached.try_emplace(other->object, kEndOfTime).first->second;
      known = std::min(known, std::max(one->time, other->time));
      fewest.try_emplace(other->object, hop);
    }
  }
  reached.erase(object);
  std::set<std::pair<Micros, std::string>> order;
  for (const auto& [other, when] : reached) order.emplace(when, other);
  List rows;
  for (const auto& [when, other] : order)
    rows.emplace_back(Map{{"object", other}, {"hops", fewest.at(other)}, {"time", Instant{when}}});
  return rows;
}

List BruteForce::Flows(const std::set<std::string>& objects, Micros gap) const {
  std::map<std::pair<std::string, std::string>, std::multiset<std::string>> travellers;
  for (const std::string& object : objects) {
    const std::vector<Visit> trace = Trace(object);
    for (std::size_t i = 1; i < trace.size(); ++i) {
      if (trace[i - 1].location != trace[i].location && trace[i].time - trace[i - 1].time <= gap)
        travellers[{trace[i - 1].location, trace[i].location}].insert(object);
    }
  }
  List rows;
  for (const auto& [route, all] : travellers) {
    rows.emplace_back(Map{{"from", route.first},
                          {"to", route.second},
                          {"trips", std::ssize(all)},
                          {"objects", std::ssize(std::set(all.begin(), all.end()))}});
  }
  std::ranges::stable_sort(rows, std::greater(),
                           [](const Value& row) { return row.Find("trips").As<std::int64_t>(); });
  return rows;
}

}  // namespace pastdb::testing
