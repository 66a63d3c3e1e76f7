#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "model/edit.h"
#include "model/graph_input.h"

namespace pastdb::testing {

struct Visit {
  std::string object;
  Micros time = 0;
  std::string location;  // Empty for the raw point `point`.
  std::optional<Point> point;
  std::map<std::string, Value> properties;
  std::int64_t rank = 0;  // Among duplicate edges. Set only by BruteForce::RankDuplicates.
};

inline EdgeName NameOf(const Visit& visit) {
  return {visit.object, visit.time, visit.location, visit.rank};
}

using Visits = std::vector<Visit>;
using VisitTest = std::function<bool(const Visit&)>;
using VisitValue = std::function<Value(const Visit&)>;  // Absent if it finds nothing.

// The rule of clones().
struct SpeedLimit {
  double metres_per_second = 0;
  double min_metres = 0;
};

struct StayRule {
  Micros min = 0;
  Micros gap = 0;
  double metres = 0;
  bool until_next = false;
};

struct MeetingRule {
  Micros time = 0;
  double metres = 0;
  Micros gap = 0;
  Micros min = 0;
  std::size_t min_places = 1;
};

// A position `share` of the way from one point to another, `age` after the edge at `from`.
struct Whereabouts {
  Point from;
  Point to;
  double share = 0;
  Micros age = 0;
};

EdgeBatch ToBatch(const std::vector<Visit>& visits);

double Haversine(Point a, Point b);

// What pastdb should answer, worked out from a plain list by trying every pair.
class BruteForce {
 public:
  explicit BruteForce(Space space = Space::kEarth) : space_(space) {}

  Space space() const { return space_; }

  void Add(Visit visit);
  void Place(const std::string& location, Point point) { points_[location] = point; }
  void Apply(const Edit& edit);

  // Removes the edges that were added last. Their vertices stay.
  void TakeAway(std::size_t edges) { visits_.resize(visits_.size() - edges); }

  // The same graph with only the edges in `window`.
  BruteForce During(TimeRange window) const;
  BruteForce Only(const VisitTest& test) const;

  // Call this before During or Only, which must not change an edge's id.
  void RankDuplicates();

  const std::vector<Visit>& visits() const { return visits_; }
  const std::set<std::string>& objects() const { return objects_; }
  const std::map<std::string, std::optional<Point>>& locations() const { return points_; }
  const auto& vertex_properties() const { return vertex_properties_; }

  // Absent if the vertex lacks it.
  Value PropertyOf(Label label, const std::string& key, const std::string& name) const;
  std::optional<Point> PointOf(const Visit& visit) const { return points_.at(visit.location); }
  std::string RawKey(Point point) const;

  // None if either has no coordinates.
  std::optional<double> Metres(const std::string& a, const std::string& b) const;

  double Metres(Point a, Point b) const;
  bool IsNear(const Visit& a, const Visit& b, double metres) const;
  bool Meet(const Visit& a, const Visit& b, Micros time, double metres) const;

  std::vector<Visit> Trace(const std::string& object) const;
  std::map<std::string, Visits> Traces() const;
  std::int64_t Similarity(const std::string& a, const std::string& b, Micros time,
                          double metres) const;
  std::vector<std::pair<std::string, std::int64_t>> Similar(const std::string& object, Micros time,
                                                            double metres) const;
  bool IsClonePair(const Visit& a, const Visit& b, double metres_per_second,
                   double min_metres) const;
  std::set<std::string> Clones(double metres_per_second, double min_metres) const;

  // Each returns the rows of the step with its name.
  List Encounters(const std::string& a, const std::string& b, Micros time, double metres) const;
  List Contacts(const std::string& object, std::int64_t hops, Micros time, double metres) const;
  List Flows(const std::set<std::string>& objects, Micros gap) const;

  // These two are in brute_force_meetings.cpp.
  List Meetings(const std::set<std::string>& inputs, MeetingRule rule) const;
  static List Groups(const List& meetings);

  // The walks along one trace, which are in brute_force_walks.cpp. An empty function or optional
  // stands for an argument that is not given.
  List Legs(const Visits& trace, std::optional<SpeedLimit> limit, const VisitTest& where) const;
  List Stays(const Visits& trace, StayRule rule) const;
  List Trips(const Visits& trace, Micros gap, std::optional<Micros> stay, double metres) const;
  static List Episodes(const Visits& trace, const VisitTest& where, const VisitValue& by,
                       Micros gap);
  Visits Outliers(Visits trace, SpeedLimit limit, std::size_t max_run) const;
  std::optional<Whereabouts> At(Visits trace, Micros time, Micros gap) const;

 private:
  // Edges of a trace by index, with both ends included.
  struct Stay {
    std::size_t first = 0;
    std::size_t last = 0;
    Micros end = 0;
  };

  std::vector<Stay> FindStays(const Visits& trace, StayRule rule) const;
  std::optional<double> LegMetres(const Visit& from, const Visit& to) const;

  Space space_;
  std::vector<Visit> visits_;
  std::set<std::string> objects_;
  std::map<std::string, std::optional<Point>> points_;
  std::map<std::pair<Label, std::string>, std::map<std::string, Value>> vertex_properties_;
};

}  // namespace pastdb::testing
