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

  double squared_chord() const { return squared_chord_; }

 private:
  bool WithRawPoint(LocationId first, LocationId next) {
    if (first == next) return true;
    if (IsRawPoint(first & next)) {
      if (MostMetresBetween(first, next) <= metres_) return true;
      if (const std::optional<bool> is_near = ByFlatBounds(first, next)) return *is_near;
    }
    return SquaredChord(locations_.PositionOf(first), locations_.PositionOf(next)) <=
           squared_chord_;
  }

  // Decides without trigonometry, unless the distance is very near the limit.
  std::optional<bool> ByFlatBounds(LocationId first, LocationId next);

  const storage::LocationTable& locations_;
  double metres_;
  double squared_chord_;
  double latitude_ = 0;  // In radians. Near that of the last raw point.
  double cosine_ = 1;    // Of `latitude_`.
};

}  // namespace pastdb::executor
