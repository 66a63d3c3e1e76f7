#pragma once

#include <cstdint>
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

  const std::vector<Visit>& visits() const { return visits_; }
  const std::set<std::string>& objects() const { return objects_; }
  const std::map<std::string, std::optional<Point>>& locations() const { return points_; }
  const auto& vertex_properties() const { return vertex_properties_; }

  // None if either has no coordinates.
  std::optional<double> Metres(const std::string& a, const std::string& b) const;

  double Metres(Point a, Point b) const;
  bool IsNear(const Visit& a, const Visit& b, double metres) const;
  bool Meet(const Visit& a, const Visit& b, Micros time, double metres) const;

  std::vector<Visit> Trace(const std::string& object) const;
  std::int64_t Similarity(const std::string& a, const std::string& b, Micros time,
                          double metres) const;
  std::vector<std::pair<std::string, std::int64_t>> Similar(const std::string& object, Micros time,
                                                            double metres) const;
  bool IsClonePair(const Visit& a, const Visit& b, double metres_per_second,
                   double min_metres) const;
  std::set<std::string> Clones(double metres_per_second, double min_metres) const;

  // Each returns the rows of the step with its name.
  List Encounters(const std::string& a, const std::string& b, Micros time, double metres) const;
  List Stays(const std::string& object, Micros min, Micros gap, double metres) const;
  List Contacts(const std::string& object, std::int64_t hops, Micros time, double metres) const;
  List Flows(const std::set<std::string>& objects, Micros gap) const;

 private:
  Space space_;
  std::vector<Visit> visits_;
  std::set<std::string> objects_;
  std::map<std::string, std::optional<Point>> points_;
  std::map<std::pair<Label, std::string>, std::map<std::string, Value>> vertex_properties_;
};

}  // namespace pastdb::testing
