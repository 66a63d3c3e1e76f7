#pragma once

#include <optional>

#include "storage/catalog/location_table.h"

namespace pastdb::executor {

// The test of stays(): whether an edge is within a distance of the first edge of a run.
class Nearness {
 public:
  Nearness(const storage::LocationTable& locations, double metres)
      : locations_(locations),
        metres_(metres),
        squared_chord_(SquaredChordWithin(locations.space(), metres)) {}

  bool operator()(LocationId first, LocationId next) {
    if (IsRawPoint(first | next)) return WithRawPoint(first, next);
    return SquaredChord(locations_.NamedPositionOf(first), locations_.NamedPositionOf(next)) <=
           squared_chord_;
  }

 private:
  bool WithRawPoint(LocationId first, LocationId next) {
    if (first == next) return true;
    if (IsRawPoint(first & next)) {
      if (MostMetresBetween(first, next) <= metres_) return true;
      if (LeastMetresBetween(first, next) > metres_) return false;
    }
    if (anchor_ != first) anchor_position_ = locations_.PositionOf(anchor_.emplace(first));
    return SquaredChord(anchor_position_, locations_.PositionOf(next)) <= squared_chord_;
  }

  const storage::LocationTable& locations_;
  double metres_;
  double squared_chord_;
  std::optional<LocationId> anchor_;  // Caches a raw point's position, which is slow to compute.
  Position anchor_position_;
};

}  // namespace pastdb::executor
